from typing import Annotated

import typer

from myoloop.cli.output import JsonFlag, print_json, print_table
from myoloop.cli.port import PortOption


def command(
    port: PortOption,
    channels: Annotated[int | None, typer.Option(metavar="N", help="Check only the first N channels.")] = None,
    signal: Annotated[str | None, typer.Option(metavar="raw|envelope", help="What the sensors give.")] = None,
    button: Annotated[
        bool, typer.Option("--button", help="Ask for a press of the release button, which opens the hand.")
    ] = False,
    json: JsonFlag = False,
) -> int:
    """Check a newly built board part by part, with the arm at rest. Exits with 1 if a part fails."""
    from myoloop.board.doctor import doctor

    result = doctor(port, channels=channels, signal=signal, button=button)
    if json:
        print_json(result)
        return 0 if result["ok"] else 1
    rows = []
    for check in result["checks"]:
        rows.append((check["result"].replace("fail", "FAIL"), check["part"], check["finding"]))
        if check["remedy"]:
            rows.append(("", "", f"-> {check['remedy']}"))
    print_table(rows)
    failures = [check["part"] for check in result["checks"] if check["result"] == "fail"]
    board = "this emulated board" if result["emulated"] else "this board"
    print(f"Failed on {board}: {', '.join(failures)}" if failures else f"No part of {board} failed")
    return 1 if failures else 0
