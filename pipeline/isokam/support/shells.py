"""Commands as they must be typed."""

import os
import re
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Sequence
from typing import Literal, TypeAlias

Shell: TypeAlias = Literal["Terminal", "PowerShell", "Command Prompt"]
_PLAIN = re.compile(r"[A-Za-z-][\w-]*|[A-Za-z]:\\[\w\\.-]*", re.ASCII)


def usual_shells() -> tuple[Shell, ...]:
    """Windows has two, and nothing tells which of them the user will open."""
    return ("PowerShell", "Command Prompt") if sys.platform == "win32" else ("Terminal",)


def own_command() -> tuple[str, ...]:
    """What starts this isokam from any folder, with no environment activated."""
    if script := shutil.which(os.path.join(sysconfig.get_path("scripts"), "isokam")):  # noqa: PTH118
        return (script,)
    return sys.executable, "-P", "-m", "isokam"


def command_line(words: Sequence[str], shell: Shell) -> str:
    r"""The words, quoted for that shell.

    Examples
    --------
    >>> for shell in ("PowerShell", "Command Prompt", "Terminal"):
    ...     print(command_line(["isokam", "R&D/O'Neil 5%"], shell))
    & isokam 'R&D/O''Neil 5%'
    isokam "R&D/O'Neil 5"^%""
    isokam 'R&D/O'"'"'Neil 5%'
    """
    if shell == "Terminal":
        return shlex.join(words)
    quote = _for_powershell if shell == "PowerShell" else _for_cmd
    line = " ".join(word if _PLAIN.fullmatch(word) else quote(word) for word in words)
    return f"& {line}" if shell == "PowerShell" else line


def _for_powershell(word: str) -> str:
    """To it, a curly apostrophe is a quote too."""
    return "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"


def _for_cmd(word: str) -> str:
    """It expands %NAME% even in quotes. A backslash before a quote would escape that."""
    return "^%".join('"' + re.sub(r"(\\+)$", r"\1\1", part) + '"' for part in word.split("%"))
