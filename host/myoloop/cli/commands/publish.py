import math
from pathlib import Path
from typing import Annotated

import typer

from myoloop.cli.output import JsonFlag, print_json


def command(
    controller: Annotated[Path, typer.Argument(help="A controller file.")],
    port: Annotated[str, typer.Option(help="lsl, lsl:NAME, brainflow:BOARD or brainflow:BOARD:SERIAL_PORT.")],
    settings: Annotated[
        Path | None, typer.Option(help="A settings file saved by the fitting page. Default: the trained settings.")
    ] = None,
    seconds: Annotated[
        float, typer.Option(min=0, help="Stop after this much signal. Default: at Ctrl-C.", show_default=False)
    ] = math.inf,
    as_json: JsonFlag = False,
) -> None:
    """Run a controller here on a lab amplifier's EMG, and publish its outputs over Lab Streaming Layer."""
    import sys
    from contextlib import closing, suppress

    from myoloop.controller import as_controller
    from myoloop.fitting.live_settings import saved_settings
    from myoloop.fitting.rigs.lsl import OUTLET_NAME
    from myoloop.fitting.rigs.opening import open_amplifier

    loaded, counts = as_controller(controller), {"samples": 0, "lost_samples": 0, "steps": 0}
    values = {} if settings is None else saved_settings(settings, loaded, controller.stem)
    with closing(open_amplifier(port, publish=True)) as rig, suppress(KeyboardInterrupt):
        rig.install(loaded)
        for name, value in values.items():
            rig.set(name, value)
        print(f"decoding {rig.signals} to the LSL stream {OUTLET_NAME!r}", file=sys.stderr)
        while counts["samples"] < seconds * rig.signals.rate:
            chunk = rig.read()
            counts["samples"] += len(chunk.emg)
            counts["lost_samples"] += chunk.lost
            counts["steps"] += len(chunk.t)
    if as_json:
        print_json(counts)
    else:
        print("published {steps} steps from {samples} samples, of which {lost_samples} were lost".format(**counts))
