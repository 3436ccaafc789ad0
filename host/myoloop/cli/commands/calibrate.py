from pathlib import Path
from typing import Annotated

import typer

from myoloop.cli.output import JsonFlag, print_json
from myoloop.cli.rigs import Channels, Folder, Rate, RigPort, Speed
from myoloop.errors import InputError


def command(
    port: RigPort,
    folder: Folder = Path("wearer"),
    protocol: Annotated[
        str | None, typer.Option(help="short (the default), zhuang, dantas, batzianoulis, or a TOML file.")
    ] = None,
    repetitions: Annotated[int | None, typer.Option(help="In place of the protocol's own number.")] = None,
    leave_out: Annotated[str, typer.Option(metavar="ring,little", help="Digits that are not cued.")] = "",
    tie: Annotated[list[str] | None, typer.Option(metavar="index,middle", help="Digits that move as one.")] = None,
    left: Annotated[bool, typer.Option("--left", help="It is the left hand.")] = False,
    resume: Annotated[bool, typer.Option("--resume", help="Finish the folder's last calibration.")] = False,
    redo: Annotated[
        list[str] | None,
        typer.Option(metavar="MOVEMENT:N|flagged", help="Record a repetition of the last calibration again."),
    ] = None,
    channels: Channels = None,
    rate: Rate = None,
    speed: Speed = 1.0,
    as_json: JsonFlag = False,
) -> None:
    """Cue a wearer from the terminal and record their calibration."""
    from myoloop.cue_protocols import load_protocol
    from myoloop.fitting import terminal
    from myoloop.fitting.rigs.opening import rig_opener
    from myoloop.fitting.session import open_session

    if (resume or redo) and (protocol or repetitions or leave_out or tie or left):
        raise InputError(
            "--resume and --redo keep the calibration's own protocol; leave out the options that change it"
        )
    digits = [text.replace(",", " ").split() for text in (leave_out, *(tie or ()))]
    plan = load_protocol(protocol or "short").adapted(digits[0], digits[1:])
    plan = plan if repetitions is None else plan.changed(repetitions=repetitions)
    with rig_opener(port, channels=channels, rate=rate, speed=speed) as open_rig:
        session = open_session(open_rig, folder)
        try:
            if resume or redo:
                terminal.resume(session, redo or [])
            else:
                session.calibrate(plan, "left" if left else "right")
            result = terminal.cue(session)
        finally:
            session.close()
    if as_json:
        print_json(result)
        return
    for flagged in result["flagged"]:
        print(f"{flagged['movement']}:{flagged['repetition']} is {flagged['verdict']}")
    if result["flagged"]:
        print("to record them again, run this with --redo flagged and no protocol")
    print(f"wrote {result['recording']}{' (simulated wearer)' if result['simulated'] else ''}")
