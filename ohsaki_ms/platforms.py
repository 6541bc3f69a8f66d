"""What differs on Windows, in one place, so that tests can imitate it."""

import os
import re
import shlex

WINDOWS = os.name == "nt"


def command_line(*words: object) -> str:
    """A command that can be pasted into this platform's shell."""
    texts = list(map(str, words))
    if not WINDOWS:
        return shlex.join(texts)
    return " ".join(
        text if re.fullmatch(r"[\w.:=/\\-]+", text) else _quoted(text) for text in texts
    )


def _quoted(text: str) -> str:
    """Quote text for cmd.exe. Backslashes are doubled only before a quotation mark."""
    escaped = re.sub(r'(\\*)("|$)', lambda match: 2 * match[1] + 2 * match[2], text)
    return f'"{escaped}"'


def is_reserved(name: str) -> bool:
    """Whether it stands for a device, so that no file or folder can have it."""
    return WINDOWS and bool(re.fullmatch(r"(?i)(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\..*)?", name))
