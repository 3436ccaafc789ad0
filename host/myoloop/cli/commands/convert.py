from pathlib import Path
from typing import Annotated

import typer

from myoloop.cli.output import JsonFlag, print_json
from myoloop.cli.reading import Reading, with_reading


@with_reading
def command(
    recordings: Annotated[list[Path], typer.Argument(metavar="RECORDING...", help="Several are joined into one.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write: .npz, .csv, .edf or .bdf.")],
    reading: Reading,
    as_json: JsonFlag = False,
) -> None:
    """Write a recording as plain .npz or CSV, or as EDF or BDF."""
    from myoloop.api.conversion import convert

    whole = convert(recordings, output, **reading)
    if as_json:
        print_json({"output": str(output), "rate": whole.rate, "channels": whole.channels, "samples": whole.samples})
    else:
        print(f"wrote {output}: {whole.channels} channels, {whole.seconds:.1f} s at {whole.rate:g} Hz")
