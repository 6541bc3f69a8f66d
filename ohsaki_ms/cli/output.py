"""Data goes to stdout; progress and warnings go to stderr."""

from collections.abc import Iterable, Sequence

import click

from ohsaki_ms.reporting.formats import FORMATS, printable
from ohsaki_ms.reporting.table import Table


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
