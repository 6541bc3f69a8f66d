"""Writing a file so that a failure leaves the old one whole."""

import codecs
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ohsaki_ms import platforms
from ohsaki_ms.errors import RunError
from ohsaki_ms.store.inputs import refuse_to_replace
from ohsaki_ms.store.locked_files import CLOSE_IT, put_in_place

Content = str | bytes | Iterator[bytes]


def byte_order_mark(text: bytes) -> bytes:
    """Excel on Windows needs one to see that a CSV file is UTF-8."""
    return codecs.BOM_UTF8 if platforms.WINDOWS and not text.isascii() else b""


@contextmanager
def _drafted(path: Path, content: Content) -> Iterator[Path]:
    if isinstance(content, str):
        content = content.encode()
        if path.suffix == ".csv":
            content = byte_order_mark(content) + content
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.writelines([content] if isinstance(content, bytes) else content)
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: Content) -> None:
    """A run's own file. A reader, or a kill, sees the old one or the new one and never a part.

    If another program has locked it, the new one waits beside it.
    """
    with _drafted(path, content) as draft:
        put_in_place(draft, path)


def write_output(path: Path, content: Callable[[], str | bytes], inputs: Iterable[Path]) -> None:
    """A file that a user has asked for by name. It never replaces one of the `inputs`."""
    refuse_to_replace([path], inputs)
    try:
        made = content()  # It may need temporary files.
        path.parent.mkdir(parents=True, exist_ok=True)
        with _drafted(path, made) as draft:
            draft.replace(path)
    except OSError as error:
        cure = f"; {CLOSE_IT}" if isinstance(error, PermissionError) else ""
        raise RunError(f"cannot write {path}: {error.strerror or error}{cure}") from error
