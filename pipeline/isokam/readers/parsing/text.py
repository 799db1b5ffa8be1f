"""Text files: the one place where encodings and line ends are dealt with."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, Final

from isokam.support.errors import InputError

BLOCK_BYTES = 2 << 20
# The five bytes that this code page leaves undefined stay distinct, as in Latin-1.
_WINDOWS_1252: Final = {
    byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)
}

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LONE_CR: Final = re.compile(rb"\r(?!\n)")
# What DOS, or a write that never finished, leaves at the end of a file.
_END_PADDING: Final = b"\x00\x1a"


@contextmanager
def open_binary(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file for reading; whatever the system refuses becomes an `InputError`."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError("this is a folder", remedy="Name a file in it.", file=file)
        with file.open("rb") as stream:
            yield stream
    except FileNotFoundError:
        raise InputError("there is no such file", remedy="Check the name.", file=file) from None
    except OSError as error:
        raise InputError(
            f"the file cannot be read ({error.strerror or error})",
            remedy="Check that you may read it, and close any program that holds it open.",
            file=file,
        ) from None


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file that starts so is in one of them."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) > 0 and letters.count(0) == 0:
            return encoding
    return None


def decode(data: bytes) -> str:
    """UTF-8 if the bytes are valid as such, or nearly; else the Western code page of Windows."""
    text = data.decode("utf-8", errors="replace")
    if text.isascii() or "\ufffd" not in text:
        return text
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    if text.count("\ufffd") < 0.2 * beyond_ascii:
        return text
    return data.decode("latin-1").translate(_WINDOWS_1252)


def read_text(path: str | os.PathLike[str]) -> str:
    """A small file as text, without byte-order mark, and with every line ending in ``\\n``."""
    return read_text_with_notes(path)[0]


def read_text_with_notes(path: str | os.PathLike[str]) -> tuple[str, tuple[str, ...]]:
    """As `read_text`, with a sentence if the encoding had to be assumed."""
    data = b"".join(TextFile(Path(path)).blocks()).replace(b"\r\n", b"\n")
    if b"\0" in data:
        raise InputError("this is not a text file", remedy="Save it as plain text.", file=path)
    text = decode(data)
    if text.encode("utf-8") == data:
        return text, ()
    return text, (
        f"{Path(path).name} is not valid UTF-8, so names may be shown with wrong letters. "
        "Numbers are not affected; saving it as UTF-8 avoids this.",
    )


class TextFile:
    """A text file of any size, read a block at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def head(self) -> list[str]:
        """The lines of the first block, which holds any header."""
        # Not splitlines(): it also breaks at form feeds and at byte 0x85.
        lines = decode(next(self.blocks(), b"")).replace("\r\n", "\n").split("\n")
        return lines if lines[-1] else lines[:-1]

    def blocks(self, skip_lines: int = 0) -> Iterator[bytes]:
        """Runs of whole lines that end in LF or CRLF, in an encoding that extends ASCII.

        If the file's last line has no line end, the last block ends with it.
        """
        pending = b""
        has_lone_cr = None
        for chunk, is_last in self._chunks():
            data = pending + chunk
            if is_last:
                block = data.rstrip(_END_PADDING)
            else:
                end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
                block, pending = data[:end], data[end:]
                if len(pending) > BLOCK_BYTES:
                    pending = self._without_padding(pending)
            if has_lone_cr is None and block:  # searching every block would be slow
                has_lone_cr = _LONE_CR.search(block) is not None
            if has_lone_cr or block.endswith(b"\r"):
                block = re.sub(rb"\r+\n", b"\n", block) if b"\n" in block else block
                block = block.replace(b"\r", b"\n")
            if skip_lines:
                *skipped, block = block.split(b"\n", skip_lines)
                skip_lines -= len(skipped)
            if block and not skip_lines:
                yield block

    def _without_padding(self, line: bytes) -> bytes:
        kept = line.rstrip(_END_PADDING)
        if len(kept) > BLOCK_BYTES:
            raise InputError("this is not a text file of lines", file=self.path)
        return kept + b"\0"

    def _chunks(self) -> Iterator[tuple[bytes, bool]]:
        with open_binary(self.path) as stream:
            chunk = stream.read(BLOCK_BYTES)
            encoding = wide_encoding(chunk)
            decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
            while chunk.startswith(codecs.BOM_UTF8):
                chunk = chunk[len(codecs.BOM_UTF8) :]
            while chunk:
                following = stream.read(BLOCK_BYTES)
                yield (decoder.decode(chunk).encode("utf-8") if decoder else chunk), not following
                chunk = following


def to_number(text: str) -> float | None:
    """A finite number from a header, with a decimal point or comma; None for anything else."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if abs(number) < float("inf") else None


def to_integer(text: str) -> int | None:
    """A whole number from a header; None for anything else."""
    number = to_number(text)
    return int(number) if number is not None and number.is_integer() else None


def is_error_value(text: str) -> bool:
    """What a spreadsheet writes for a formula that fails, such as #REF!, #NAME? or #N/A."""
    return re.fullmatch(r"#(N/?[AVD]|[\w/¡¿]+[!?])", text.strip()) is not None and text.isupper()


def quoted(text: str, limit: int = 40) -> str:
    """A piece of a user's file, fit for a message."""
    return repr(text if len(text) <= limit else text[:limit] + "...")
