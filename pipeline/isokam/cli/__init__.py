"""The command line: argument parsing and printing, nothing else."""


def main() -> None:
    try:
        from isokam.cli.commands import app
        from isokam.cli.terminal import tolerate_legacy_encodings

        tolerate_legacy_encodings()
        # On Windows, patterns are left for `batch` to expand, as anywhere else.
        app(prog_name="isokam", windows_expand_args=False)
    except KeyboardInterrupt:  # before a command has begun
        raise SystemExit(130) from None
