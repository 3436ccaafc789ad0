"""Options that take every file after them, which typer has no way to declare."""

from collections.abc import Iterator
from typing import Any

from typer.core import TyperCommand

_LIST_OPTIONS = ("--ignore",)


def _repeated(arguments: list[str]) -> Iterator[str]:
    """``--ignore a b`` becomes ``--ignore a --ignore b``."""
    option, values = None, 0
    for argument in arguments:
        if argument.startswith("-"):
            option, values = argument if argument in _LIST_OPTIONS else None, 0
        elif option:
            values += 1
            if values > 1:
                yield option
        yield argument


class WithListOptions(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, list(_repeated(args)))
