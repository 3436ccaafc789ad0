from pathlib import Path
from typing import Annotated

import typer

from myoloop.cli.lists import parse_repetitions
from myoloop.cli.output import JsonFlag, print_json
from myoloop.cli.reading import Reading, with_reading
from myoloop.cli.training import Mains, Seed, TestReps, print_training


@with_reading
def command(
    reading: Reading,
    recording: Annotated[Path | None, typer.Argument(help="A recording; without one, a simulated wearer.")] = None,
    recipe: Annotated[str, typer.Option(metavar="NAME_OR_TOML", help="See: myoloop recipe")] = "zhuang",
    test_reps: TestReps = "",
    seed: Seed = 0,
    mains_hz: Mains = None,
    json: JsonFlag = False,
) -> None:
    """Train, flash the emulated board, replay held-out EMG through it, and check the budget."""
    from myoloop.api.demonstration import demo
    from myoloop.board.bench_summary import verdict
    from myoloop.recordings import read_recording

    if recording is None and not json:
        print("No recording was given, so this is a simulated wearer, and its scores are simulated.", flush=True)
    source = None if recording is None else read_recording(recording, **reading)
    shown = None if json else print_training
    held_out = parse_repetitions(test_reps, "--test-reps")
    result = demo(source, recipe, test_reps=held_out, seed=seed, mains_hz=mains_hz, on_trained=shown)
    if json:
        print_json(result)
    else:
        print(f"Flashed the emulated STM32F405 and replayed {result['replayed_steps']} steps through its serial link:")
        print("its output equals the host's, bit for bit.")
        print(verdict(result["bench"]))
    if not result["bench"]["within_budget"]:
        raise typer.Exit(1)
