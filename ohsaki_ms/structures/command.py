"""The options of `msls analyze`. This file must load at once, for --help."""

from typing import Any

import click

from ohsaki_ms.cli.options import Command, File, Folder, config_argument, format_option, set_option


@click.command(cls=Command)
@config_argument
@click.option(
    "--design",
    metavar="best|J1,J2,...|@FILE",
    help="A run's best, or an index or a section name for each group.",
)
@click.option("--results", type=Folder, help="The run's folder, if it was given as --out.")
@click.option("--plot", type=File, help="Draw the model, or the design, as SVG, PDF or PNG.")
@click.option("--diagrams", type=File, help="Draw N, V, M and the deflected shape.")
@click.option(
    "--case", metavar="NAME", help="The load case for --diagrams; by default the envelope."
)
@click.option("--sheets", type=File, help="Write calculation sheets, as HTML.")
@click.option("--full-trace", is_flag=True, help="On the sheets, work every check in full.")
@click.option("--workbook", type=File, help="Write the schedule and the forces, as XLSX.")
@click.option("--brief", is_flag=True, help="Print only the verdict and each group's ratio.")
@set_option
@format_option
def analyze(**options: Any) -> None:
    """Check one design against every limit, and give its forces.

    Without --design, only check that CONFIG is valid.
    """
    from ohsaki_ms.structures.analyze_command import analyze_design

    analyze_design(**options)
