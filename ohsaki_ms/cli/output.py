"""Where a command writes: results to standard output, and all else to standard error."""

import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TextIO

import click

from ohsaki_ms.notices import Notice, NoticeKind, texts, warning_texts
from ohsaki_ms.reporting.formats import FORMATS
from ohsaki_ms.reporting.table import Table
from ohsaki_ms.wording import printable


def show(text: str) -> None:
    # While a command runs, sys.stdout is redirected, and the context holds the real one.
    click.echo(printable(text), file=click.get_current_context().obj)


def show_tables(tables: Sequence[Table], form: str = "text") -> None:
    stream = click.get_current_context().obj
    if form != "text" and hasattr(stream, "reconfigure"):  # These are files, not a terminal's text.
        stream.reconfigure(encoding="utf-8")
    show(FORMATS[form](tables))


def warn(text: str) -> None:
    click.echo(printable(text), err=True)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        warn(f"Warning: {warning}")


def show_notices(notices: Sequence[Notice]) -> None:
    show_warnings(warning_texts(notices))
    for text in texts(notices, NoticeKind.NOTE):
        warn(f"Note: {text}")


@contextmanager
def stdout_for_data() -> Iterator[TextIO]:
    """The real standard output. Meanwhile, all else that is written there goes to stderr."""
    for stream in (sys.stdout, sys.stderr):
        # Windows gives a pipe or a file an old code page, which has no Greek letters.
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    original = sys.stdout
    encoding = original.encoding
    captured = original is not sys.__stdout__
    with redirect_stdout(sys.stderr):
        if captured:  # By a caller in this process, so there is no descriptor to keep.
            yield original
            return
        with os.fdopen(os.dup(1), "w", encoding=encoding, errors="backslashreplace") as data:
            os.dup2(2, 1)
            try:
                yield data
                data.flush()
            finally:
                os.dup2(data.fileno(), 1)
