"""Writing a file so that a failure leaves the old one whole."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from ohsaki_ms.errors import RunError
from ohsaki_ms.store.inputs import refuse_to_replace

WINDOWS = os.name == "nt"


def write_whole(path: Path, content: str | bytes) -> None:
    """A reader, or a kill, sees the old file or the new one and never a part."""
    draft = path.with_name(f".{path.name}.part")
    try:
        # Excel on Windows needs the mark to see that a file is UTF-8.
        marked = WINDOWS and path.suffix == ".csv" and not content.isascii()
        encoding = "utf-8-sig" if marked else "utf-8"
        draft.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_output(path: Path, content: Callable[[], str | bytes], inputs: Iterable[Path]) -> None:
    """A file that a user has asked for by name. It never replaces one of the `inputs`."""
    refuse_to_replace([path], inputs)
    try:
        made = content()  # It may need temporary files.
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, made)
    except OSError as error:
        cure = "; if another program has it open, close it" * isinstance(error, PermissionError)
        raise RunError(f"cannot write {path}: {error.strerror or error}{cure}") from error
