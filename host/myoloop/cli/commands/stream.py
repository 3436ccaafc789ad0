from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from myoloop.cli.output import JsonFlag, print_json, print_table
from myoloop.cli.port import PortOption
from myoloop.cli.reading import Reading, with_reading
from myoloop.files import check_output

if TYPE_CHECKING:
    from myoloop.arrays import Counts, Ints
    from myoloop.controller import Controller


class _RowPrinter:
    """Prints a header, and then rows as they come."""

    def __init__(self) -> None:
        self._started = False

    def __call__(self, controller: "Controller", samples: "Ints", rows: "Counts") -> None:
        from myoloop.controller.decoded import Decoded

        decoded = Decoded.from_raw(controller, samples, rows)
        if not self._started:
            print_table([("t", *decoded.names)])
        self._started = True
        for t, values in zip(decoded.t, decoded.values, strict=True):
            print(f"{t:.4f}", *(f"{value:8.4g}" for value in values), flush=True)


@with_reading
def command(
    port: PortOption,
    reading: Reading,
    replay: Annotated[Path | None, typer.Option(metavar="RECORDING", help="Send these samples to the board.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The CSV file; else rows are shown.")] = None,
    seconds: Annotated[float | None, typer.Option(metavar="S", help="Stop after this long; otherwise Ctrl-C.")] = None,
    move_hand: Annotated[bool, typer.Option("--move-hand", help="Let a replay move the hand, in real time.")] = False,
    mpl: Annotated[str | None, typer.Option(metavar="[HOST:]PORT", help="Forward angles to a virtual MPL.")] = None,
    json: JsonFlag = False,
) -> None:
    """Stream a board's outputs, live or for a replayed recording."""
    from myoloop.board import stream
    from myoloop.recordings import read_recording

    if output:
        check_output(output, replay)
    recording = read_recording(replay, **reading) if replay else None
    printer = None if output or json else _RowPrinter()
    decoded = stream(
        port, replay=recording, seconds=seconds, output=output, move_hand=move_hand, listener=printer, mpl=mpl or None
    )
    steps = len(decoded.t)
    if json:
        print_json({"output": output and str(output), "steps": steps, "columns": ["t", *decoded.names]})
    elif output:
        print(f"Wrote {steps} steps of {len(decoded.names)} outputs to {output}")
