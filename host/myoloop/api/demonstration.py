"""The whole loop in one call: train, flash an emulated board, replay through its link, and time it."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from myoloop.api.training import train
from myoloop.board import bench, flash, stream
from myoloop.board.link.client import connect
from myoloop.controller import Controller
from myoloop.decoding import decode
from myoloop.errors import DeviceError
from myoloop.files import PathLike
from myoloop.recordings import Recording, as_recording, repetition_of_each_sample, select, split_repetitions
from myoloop.simulated_wearer.wearer import simulated_recording

_LONGEST_REPLAY_S = 120


def demo(
    recording: Recording | PathLike | None = None,
    recipe: PathLike = "zhuang",
    *,
    test_reps: Iterable[int] = (),
    seed: int = 0,
    mains_hz: float | None = None,
    on_trained: Callable[[Controller], None] | None = None,
) -> dict[str, Any]:
    """Run the loop on a recording, or on the simulated wearer. Without ``test_reps`` the last one is held out."""
    source = simulated_recording(seed=seed) if recording is None else as_recording(recording)
    held_out = list(test_reps) or _last_repetition(source)
    controller = train(source, recipe, test_reps=held_out, seed=seed, mains_hz=mains_hz)
    if on_trained:
        on_trained(controller)
    replay = split_repetitions(source, held_out)[1] if held_out else source
    replay = select(replay, np.arange(replay.samples) < _LONGEST_REPLAY_S * replay.rate)
    with connect("emulator") as board:
        flash(controller, port=board)
        streamed = stream(board, replay=replay)
        if not np.array_equal(streamed.values, decode(controller, replay).values):
            raise DeviceError(
                "the board's output differs from the host's, which is a fault in myoloop; please report it"
            )
        timing = bench(controller, port=board, recording=replay, lowest_clock=False)
    return {
        "source": source.source,
        "simulated": recording is None,
        "recipe": controller.recipe_name,
        "test_reps": held_out,
        "scores": controller.training["scores"],
        "replayed_steps": len(streamed.t),
        "bench": timing,
    }


def _last_repetition(recording: Recording) -> list[int]:
    numbers = [] if recording.repetitions is None else np.unique(repetition_of_each_sample(recording)).tolist()
    return numbers[-1:] if len(numbers) > 1 else []
