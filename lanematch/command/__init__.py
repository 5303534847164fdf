"""The `lanematch` command. Each subcommand is a module here, loaded only when it is used."""

from pkgutil import resolve_name
from typing import Any, cast

import click

from lanematch.errors import LanematchError

_COMMANDS = {
    "solve": "solve:solve",
    "check": "check:check",
    "sweep": "sweep:sweep",
    "serve": "serve:serve",
    "demo": "demo:demo",
    "api": "parts:api",
    "worker": "parts:worker",
    "migrate": "parts:migrate",
    "keys": "keys:keys",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return cast(click.Command, resolve_name(f"{__name__}.{_COMMANDS[cmd_name]}"))

    def invoke(self, ctx: click.Context) -> Any:
        """Bad input ends in one line, with no traceback and no usage text."""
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
