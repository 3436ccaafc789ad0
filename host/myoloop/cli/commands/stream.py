from contextlib import ExitStack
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
    from myoloop.hands.mpl import Forwarder


class _Sink(ExitStack):
    """Prints rows as they come, and forwards them to the virtual MPL."""

    def __init__(self, printing: bool, mpl: str | None) -> None:
        super().__init__()
        self._printing, self._mpl = printing, mpl
        self._forwarder: Forwarder | None = None
        self._started = False

    def take(self, controller: "Controller", samples: "Ints", rows: "Counts") -> None:
        from myoloop.controller.decoded import Decoded
        from myoloop.hands.mpl import Forwarder

        if self._mpl and not self._started:
            self._forwarder = self.enter_context(Forwarder(controller, self._mpl))
        if self._forwarder:
            for row in rows:
                self._forwarder.send(row)
        if self._printing:
            decoded = Decoded.from_raw(controller, samples, rows)
            if not self._started:
                print_table([("t", *decoded.names)])
            for t, values in zip(decoded.t, decoded.values, strict=True):
                print(f"{t:.4f}", *(f"{value:8.4g}" for value in values), flush=True)
        self._started = True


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
    with _Sink(printing=not output and not json, mpl=mpl) as sink:
        decoded = stream(
            port,
            replay=recording,
            seconds=seconds,
            output=output,
            move_hand=move_hand,
            real_time=bool(mpl),
            listener=sink.take,
        )
    steps = len(decoded.t)
    if json:
        print_json({"output": output and str(output), "steps": steps, "columns": ["t", *decoded.names]})
    elif output:
        print(f"Wrote {steps} steps of {len(decoded.names)} outputs to {output}")
