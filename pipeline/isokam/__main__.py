"""``python -m isokam``, for when the scripts folder is not on the PATH."""

from isokam.cli import main

if __name__ == "__main__":
    main()
