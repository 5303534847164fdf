"""Defines the `lanematch` command.

Each subcommand is a module here, loaded only when it is used.
"""

import gc
import io
import os
import sys
from importlib import import_module
from typing import Any, cast

import click

from lanematch.errors import LanematchError

# Each subcommand's module, and its line in the help, which is printed without loading any of them.
_COMMANDS = {
    "solve": ("solve", "Run one job on FILE, with no service."),
    "check": ("check", "Show how FILE would be read, with every skipped row."),
    "sweep": ("sweep", "Pair the drayage trips in FILE at each compensation rate."),
    "serve": ("serve", "Run the whole service on this machine."),
    "demo": ("demo", "Serve a generated network, and show the deals worth most."),
    "api": ("parts", "Run only the API."),
    "worker": ("parts", "Run only a worker."),
    "migrate": ("parts", "Create or upgrade the database's tables."),
    "keys": ("keys", "Make, list, limit and revoke API keys."),
}
_ENVIRONMENT = {
    # NumPy's BLAS would start a thread for each core, in every process.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    # pydantic would read the metadata of every installed package.
    "PYDANTIC_DISABLE_PLUGINS": "__all__",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = import_module(f"{__name__}.{_COMMANDS[cmd_name][0]}")
        return cast(click.Command, getattr(module, cmd_name))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in _COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        """Run the subcommand, and report bad input as one line, with no traceback and no usage
        text.
        """
        try:
            return super().invoke(ctx)
        except LanematchError as error:
            raise click.ClickException(str(error)) from None
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            raise click.UsageError(error.format_message()) from None


@click.group(cls=_Commands)
@click.version_option(package_name="lanematch")
def main() -> None:
    """Find who to ship with, and what each company pays."""


def run() -> None:
    """Run the `lanematch` command as a program, in a process that is set up to start and end
    quickly.
    """
    os.environ.update(_ENVIRONMENT)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        # If one is closed, the next file that is opened would take its descriptor.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: PTH123, SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(100_000)  # imports make many objects, and hardly any garbage
    try:
        main(prog_name="lanematch")
    finally:
        gc.freeze()  # otherwise Python would search all objects for cycles as it ends
