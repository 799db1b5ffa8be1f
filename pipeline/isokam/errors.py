"""The one error that a user's input can cause."""

from os import PathLike


class InputError(ValueError):
    """A file, an array or an option is at fault. The message is meant for the user.

    Examples
    --------
    >>> print(InputError("'x' is no number", file="a.ctf", place="line 7", remedy="Export again."))
    a.ctf, line 7: 'x' is no number. Export again.
    """

    def __init__(
        self,
        cause: str,
        *,
        remedy: str = "",
        file: str | PathLike[str] | None = None,
        place: str | None = None,
    ) -> None:
        where = ", ".join(str(part) for part in (file, place) if part is not None)
        sentence = cause if cause.endswith((".", "?")) else f"{cause}."
        super().__init__(f"{where + ': ' if where else ''}{sentence} {remedy}".rstrip())
