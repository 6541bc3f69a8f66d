"""The options of `msls enough`. This file must load at once, for --help."""

import sys
from typing import Any

import click

from ohsaki_ms.cli.options import Command, File
from ohsaki_ms.errors import InputError, RunError


@click.command(cls=Command)
@click.argument("file", default="-")
@click.option("--value", metavar="COLUMN", help="The column of values, by its name or its number.")
@click.option("--maximize", is_flag=True, help="Greater values are better.")
@click.option(
    "--tol",
    type=float,
    default=1e-6,
    show_default=True,
    help="Values are equal within this, times the larger of 1 and their size.",
)
@click.option("--x", metavar="COLUMN,COLUMN", help="Tell optima of equal value apart by these.")
@click.option(
    "--xtol", type=float, help="The tolerance of those; by default 0.1% of each column's size."
)
@click.option("--key", metavar="COLUMN", help="A column that names each restart's optimum.")
@click.option(
    "--rule",
    "--rules",
    "rules",
    multiple=True,
    metavar="NAME=THRESHOLD",
    help="A stopping rule, such as coverage=0.05; by default incumbent=0.05. It can be repeated.",
)
@click.option("--confidence", type=float, help="That of the two guarantees; by default 0.95.")
@click.option("--figure", type=File, help="Draw the waterfall plot, as PDF, SVG or PNG.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json"], case_sensitive=False),
    default="text",
    help="The output format.",
)
def enough(**options: Any) -> None:
    """Say whether the restarts in a table are enough.

    FILE has one row for each finished restart, in the order in which they were started. It is a
    CSV, TSV or Excel file, or - for standard input. The exit status is 0 if the restarts are
    enough, 1 if they are not yet, and 2 for bad input.
    """
    from ohsaki_ms.solver.enough import judge_table

    try:
        is_enough = judge_table(**options)
    except RunError as error:  # Its usual status would mean "not yet".
        raise InputError(str(error)) from error
    if not is_enough:
        sys.exit(1)
