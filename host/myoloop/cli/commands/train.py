from pathlib import Path
from typing import Annotated

import typer

from myoloop.cli.lists import parse_repetitions
from myoloop.cli.output import JsonFlag, print_json
from myoloop.cli.reading import Reading, with_reading
from myoloop.cli.training import Mains, Seed, TestReps, print_training
from myoloop.errors import InputError
from myoloop.files import check_output


def _posture(text: str) -> tuple[int | str, str]:
    label, _, posture = text.rpartition("=")
    if not label.strip() or not posture.strip():
        raise InputError(f"--postures takes classes and their postures, such as 1=close,2=open, not {text!r}")
    return label.strip(), posture.strip()


def _unlabelled(reading: Reading) -> Reading:
    """Activity needs no labels, so it may lack the columns that the options name for the other recordings."""
    return {key: value for key, value in reading.items() if key not in ("labels", "targets", "repetitions", "rest")}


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
    ignore: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Activity that must not move the hand; repeat for more.")
    ] = None,
    postures: Annotated[
        list[str] | None,
        typer.Option(
            "--postures", metavar="1=close,2=open", help="Each class's posture: close, open, pinch, pronation..."
        ),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Train a controller, quantise it and score it."""
    from myoloop.api.training import train
    from myoloop.recordings import read_recording

    check_output(output, *recordings, *ignore or (), recipe, hand)
    controller = train(
        (read_recording(path, **reading) for path in recordings),
        recipe,
        test_reps=parse_repetitions(test_reps, "--test-reps"),
        seed=seed,
        mains_hz=mains_hz,
        hand=hand,
        tied_digits=[group.split("+") for group in tie or ()],
        adapt_from=adapt_from,
        ignore=(read_recording(path, **_unlabelled(reading)) for path in ignore or ()),
        postures=dict(_posture(item) for text in postures or () for item in text.split(",")),
    )
    controller.save(output)
    if json:
        print_json({"output": str(output), **controller.describe(), "scores": controller.training["scores"]})
    else:
        print_training(controller)
        print(f"Wrote {output}")
        if recipe is None and adapt_from is None and controller.recipe_name == "grips":
            print("For daily wear try --recipe everyday: it is stiller, holds its grip, and follows effort.")
