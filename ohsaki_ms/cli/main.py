"""Commands and options. Each command imports what it needs, so that --help is instant."""

import importlib
from pathlib import Path
from typing import Any

import click

from ohsaki_ms.cli.options import (
    Command,
    File,
    Folder,
    config_argument,
    configs_argument,
    format_option,
    set_option,
)
from ohsaki_ms.kinds import COMMANDS

paper_option = click.option(
    "--paper-tables", is_flag=True, help="Give the paper's Tables 4 to 6 for a guided run too."
)


class _Group(click.Group):
    """It also offers the commands that the kinds of problem bring."""

    command_class = Command

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted([*self.commands, *COMMANDS])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return self.commands.get(cmd_name)
        try:
            module = importlib.import_module(COMMANDS[cmd_name])
        except ModuleNotFoundError:  # This copy of msls is without that kind.
            return None
        command: click.Command = getattr(module, cmd_name)
        return command


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ohsaki-ms")
def msls() -> None:
    """Find the local optima of a discrete design problem, and know when to stop looking.

    \b
    To begin:
      msls example ackley
      msls run ackley.yaml
      msls table results
    """


@msls.command()
@configs_argument
@click.option("--out", type=Folder, help="The run's folder; with several configs, their parent.")
@click.option("--seeds", metavar="N", help="Run seeds 1 to N.")
@set_option
@click.option("--workers", type=int, metavar="N", help="Local processes: 1 by default, -1 for all.")
@click.option("--scheduler", metavar="ADDRESS", help="Use the workers of a Dask scheduler.")
@click.option("--overwrite", is_flag=True, help="Replace a stored run.")
@click.option("--retry-skipped", is_flag=True, help="Try again the points that failed.")
@click.option("--quiet", is_flag=True, help="Print only warnings and errors.")
def run(seeds: str | None, overrides: tuple[str, ...], **options: Any) -> None:
    """Run experiments, or resume them, in results/<name>/."""
    from ohsaki_ms.cli.run import run_configs

    if seeds:
        overrides = (*overrides, f"seeds={seeds}")
    run_configs(overrides=overrides, **options)


@msls.command()
@click.argument("path", type=Folder, default="results")
@format_option
@click.option(
    "--compare", is_flag=True, help="Show the paper's figures beside ours, and the differences."
)
@paper_option
def table(path: Path, form: str, compare: bool, paper_tables: bool) -> None:
    """Print the tables of the runs under PATH."""
    from ohsaki_ms.cli.table import show_results

    show_results(path, form, compare=compare, paper_tables=paper_tables)


@msls.command()
@config_argument
@click.option("--out", type=Folder, help="The folder for landscape.csv.")
@set_option
def landscape(**options: Any) -> None:
    """List every local optimum with its exact basin."""
    from ohsaki_ms.cli.landscape import write_landscapes

    write_landscapes(**options)


@msls.command()
@configs_argument
@click.option(
    "--sets",
    type=click.IntRange(1, 1_000_000),
    default=1000,
    show_default=True,
    help="The number of seeds.",
)
@click.option("--against", metavar="RULE", help="Compare with this rule; by default the first.")
@click.option("--figure", type=File, help="Draw misses against trials, as PDF, SVG or PNG.")
@click.option("--curves", is_flag=True, help="Also print the numbers of that figure.")
@click.option("--workers", type=int, metavar="N", help="Local processes; by default every core.")
@set_option
@format_option
def audit(**options: Any) -> None:
    """Compare the stopping rules on exact landscapes."""
    from ohsaki_ms.cli.landscape import audit_rules

    audit_rules(**options)


@msls.command()
@click.argument("path", type=Folder, default="results")
@click.option("--out", type=File, help="The HTML file; by default PATH/report.html.")
@click.option("--figures", type=Folder, metavar="DIR", help="Also save each figure in DIR.")
@click.option(
    "--figure-format", type=click.Choice(["svg", "pdf", "png"]), default="svg", show_default=True
)
@paper_option
def report(
    path: Path, out: Path | None, figures: Path | None, figure_format: str, paper_tables: bool
) -> None:
    """Write one HTML file about the runs under PATH."""
    from ohsaki_ms.cli.output import show, show_warnings
    from ohsaki_ms.errors import import_extra

    for module in ("matplotlib", "jinja2"):
        import_extra(module, "plot")
    from ohsaki_ms.reporting.report import write_report

    out = out or path / "report.html"
    show_warnings(write_report(path, out, figures, figure_format, paper_tables=paper_tables))
    show(str(out))


@msls.command()
@click.argument("name", required=False)
def example(name: str | None) -> None:
    """List the bundled configs, or print one and save it as NAME.yaml."""
    from ohsaki_ms.cli.examples import list_examples, write_example

    if name is None:
        list_examples()
    else:
        write_example(name)


@msls.command()
def schema() -> None:
    """Print the JSON Schema of a config, for editors."""
    import json

    from ohsaki_ms.cli.output import show
    from ohsaki_ms.experiment.json_schema import config_schema

    show(json.dumps(config_schema(), indent=1))
