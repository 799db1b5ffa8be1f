"""The command line: argument parsing and printing, nothing else."""

INPUT_AT_FAULT, INTERRUPTED = 2, 130  # exit statuses


def main() -> None:
    import gc
    import os

    # No matrix here is large enough for BLAS's threads, which spin while the libraries load.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from isokam.support.cores import spare_memory_work

        spare_memory_work()
        from isokam.cli.commands import app
        from isokam.cli.terminal import tolerate_legacy_encodings

        tolerate_legacy_encodings()
        # On Windows, patterns are left for `batch` to expand, as anywhere else.
        app(prog_name="isokam", windows_expand_args=False)
    except KeyboardInterrupt:  # before a command has begun
        raise SystemExit(INTERRUPTED) from None
    finally:
        gc.freeze()
