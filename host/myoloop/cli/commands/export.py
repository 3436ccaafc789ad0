from pathlib import Path
from typing import Annotated

import typer

from myoloop.cli.output import JsonFlag, print_json


def command(
    controller: Annotated[Path, typer.Argument(help="The controller file.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")],
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Starts each C name. Default: the file's name.")
    ] = None,
    micropython: Annotated[
        str | None, typer.Option(metavar="ARCH", help="Write a native module instead: armv6m for a Pico, say.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Write a controller as a C library for your own firmware, or as a MicroPython module."""
    from myoloop.exporting import export

    result = export(controller, output, name=name, micropython=micropython)
    if json:
        print_json(result)
        return
    kind = f"MicroPython module for {micropython}" if micropython else "C library"
    print(f"Wrote {result['name']}, a {kind}, to {output}")
    print(f"The controller takes {result['controller_bytes']:,} bytes, and a decoder {result['ram_bytes']:,} of RAM")
    print(f"It only decodes: {output / 'README.md'} lists the safety rules that are yours")
