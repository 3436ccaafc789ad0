from typing import Annotated

import typer

from myoloop.cli.output import JsonFlag, print_json
from myoloop.cli.port import PortOption


def command(
    port: PortOption,
    undo: Annotated[bool, typer.Option("--undo", help="Go back to the controller from before the refit.")] = False,
    last: Annotated[bool, typer.Option("--last", help="Only say how the last refit went.")] = False,
    json: JsonFlag = False,
) -> None:
    """Refit an everyday controller on the board. The hand opens, then shows each movement for the wearer to make."""
    from myoloop.board.recalibration import recalibrate

    result = recalibrate(port, undo=undo, last=last)
    failed = not last and result["outcome"] not in ("done", "undone")
    if json:
        print_json(result)
    else:
        words = "; ".join(filter(None, (result["explanation"], result["remedy"])))
        print(f"Not refitted: {words}" if failed else words[0].upper() + words[1:])
    if failed:
        raise typer.Exit(1)
