from pathlib import Path
from typing import Annotated

import typer

from myoloop.cli.lists import parse_repetitions
from myoloop.cli.output import JsonFlag, print_json
from myoloop.cli.reading import Reading, with_reading
from myoloop.cli.training import Mains, Seed, TestReps, print_training
from myoloop.files import check_output


@with_reading
def command(
    recordings: Annotated[list[Path], typer.Argument(help="One or more recordings of the wearer.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The controller file to write.")],
    reading: Reading,
    recipe: Annotated[str | None, typer.Option(metavar="NAME_OR_TOML", help="See: myoloop recipe")] = None,
    test_reps: TestReps = "",
    seed: Seed = 0,
    mains_hz: Mains = None,
    hand: Annotated[str | None, typer.Option(metavar="NAME_OR_TOML", help="The hand to drive.")] = None,
    tie: Annotated[list[str] | None, typer.Option(metavar="ring+little", help="Digits that move as one.")] = None,
    adapt_from: Annotated[
        Path | None, typer.Option("--from", metavar="OLD.myo", help="Adapt this controller to a short new recording.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Train a controller, quantise it and score it."""
    from myoloop.api.training import train
    from myoloop.recordings import read_recording

    check_output(output, *recordings, recipe)
    read = (read_recording(path, **reading) for path in recordings)
    controller = train(
        read,
        recipe,
        test_reps=parse_repetitions(test_reps, "--test-reps"),
        seed=seed,
        mains_hz=mains_hz,
        hand=hand,
        tied_digits=[group.split("+") for group in tie or ()],
        adapt_from=adapt_from,
    )
    controller.save(output)
    if json:
        print_json({"output": str(output), **controller.describe(), "scores": controller.training["scores"]})
    else:
        print_training(controller)
        print(f"Wrote {output}")
