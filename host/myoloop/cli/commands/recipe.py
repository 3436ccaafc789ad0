from typing import Annotated

import typer

from myoloop.cli.output import print_table


def command(name: Annotated[str | None, typer.Argument(help="A built-in recipe.")] = None) -> None:
    """List the built-in recipes, or print one to copy and edit."""
    from myoloop.api.recipes import recipe

    if name is None:
        print_table(recipe().items())
    else:
        print(recipe(name), end="")
