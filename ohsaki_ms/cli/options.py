"""What all commands share: their options, and how they end. It must load at once."""

import signal
import sys
from pathlib import Path
from typing import Any

import click

from ohsaki_ms.errors import InputError, RunError

File = click.Path(dir_okay=False, path_type=Path)


Folder = click.Path(path_type=Path)


config_argument = click.argument("config", type=File)


configs_argument = click.argument(
    "configs", metavar="CONFIG...", nargs=-1, required=True, type=File
)


set_option = click.option(
    "--set", "overrides", multiple=True, metavar="KEY.PATH=VALUE", help="Override a config value."
)


format_option = click.option(
    "--format",
    "form",
    type=click.Choice(["text", "markdown", "csv", "latex", "json"], case_sensitive=False),
    default="text",
    help="The output format.",
)


class Command(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        from ohsaki_ms.cli.output import stdout_for_data
        from ohsaki_ms.workers.child import keep_freed_memory

        keep_freed_memory()
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with stdout_for_data() as ctx.obj:
                return super().invoke(ctx)
        except InputError as error:
            _fail(f"Error: {error}", 2)
        except RunError as error:
            _fail(f"Error: {error}", 1)
        except BrokenPipeError:  # The reader has seen enough, as `head` does.
            sys.exit(141)
        except OSError as error:
            _fail(
                f"Error: cannot write {error.filename or 'the output'}: {error.strerror or error}",
                1,
            )
        except KeyboardInterrupt:
            resumable = self.name == "run"
            advice = " Finished work is kept: to resume, run the same command again"
            _fail(
                f"Interrupted.{advice}, without --overwrite." if resumable else "Interrupted.", 130
            )


def _fail(message: str, status: int) -> None:
    from ohsaki_ms.cli.output import warn

    warn(message)
    sys.exit(status)
