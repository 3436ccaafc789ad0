import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from myoloop.cli.output import JsonFlag, print_json
from myoloop.cli.reading import Reading, with_reading
from myoloop.errors import InputError


@with_reading
def command(
    reading: Reading,
    directory: Annotated[Path | None, typer.Argument(help="A folder that keeps the flash.")] = None,
    listen: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="The TCP port; 0 picks a free one.")] = 0,
    play: Annotated[Path | None, typer.Option(metavar="RECORDING", help="Loop this at the electrodes.")] = None,
    wearer: Annotated[
        int | None, typer.Option(metavar="SEED", help="Or a simulated wearer: 7 channels, 2 kHz.")
    ] = None,
    blank: Annotated[bool, typer.Option("--blank", help="Start with no firmware, in the ROM's bootloader.")] = False,
    adcs: Annotated[int, typer.Option(min=0, max=4, metavar="N", help="How many ADS1298 are fitted.")] = 4,
    speed: Annotated[float, typer.Option(metavar="X", help="Emulated seconds for each real one, at most.")] = 1.0,
    seconds: Annotated[float | None, typer.Option(metavar="S", help="Stop after this long.")] = None,
    json: JsonFlag = False,
) -> None:
    """Serve an emulated board on a loopback port, until Ctrl-C."""
    from myoloop.emulator import open_emulator
    from myoloop.emulator.playback import check_playable, serve
    from myoloop.recordings import read_recording

    if play and wearer is not None:
        raise InputError("give --play or --wearer, not both")
    if reading and not play:
        raise InputError("the options for reading a recording need --play RECORDING")
    if not speed > 0 or not (seconds is None or seconds > 0):
        raise InputError("--speed and --seconds must be above 0")
    if blank and directory and (directory / "flash.bin").exists():
        raise InputError(f"{directory} already holds a board's flash, which --blank will not erase; give a new folder")
    recording = read_recording(play, **reading) if play else None
    if wearer is not None:
        from myoloop.simulated_wearer.wearer import simulated_recording

        recording = simulated_recording(seed=wearer, repetitions=1, session=1)
    if recording:
        check_playable(recording, adcs)
    with (
        open_emulator(directory, image=b"" if blank else None, adcs=adcs, speed=speed, port=listen) as board,
        suppress(KeyboardInterrupt),
    ):
        if json:
            print_json({"port": board.url})
        else:
            print(f"An emulated board is at --port {board.url}\nPress Ctrl-C to switch it off.")
        sys.stdout.flush()
        serve(board, recording, seconds or math.inf, speed)
