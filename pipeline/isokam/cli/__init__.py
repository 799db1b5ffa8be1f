"""The command line: argument parsing and printing, nothing else."""


def main() -> None:
    import gc
    import os

    # No matrix here is large enough for BLAS's threads, which spin while the libraries load.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading makes many lasting objects, which the collector would search over and over.
    gc.set_threshold(20_000)
    try:
        from isokam.cli.commands import app
        from isokam.cli.terminal import tolerate_legacy_encodings

        tolerate_legacy_encodings()
        # On Windows, patterns are left for `batch` to expand, as anywhere else.
        app(prog_name="isokam", windows_expand_args=False)
    except KeyboardInterrupt:  # before a command has begun
        raise SystemExit(130) from None
    finally:
        gc.freeze()
