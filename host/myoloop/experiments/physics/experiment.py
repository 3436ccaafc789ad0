"""Runs each trial under every condition, and gathers the result."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from myoloop.controller import Controller
from myoloop.errors import InputError
from myoloop.experiments.physics.scenes import Scene
from myoloop.experiments.physics.scores import Outcome, Scores, score_trial
from myoloop.experiments.physics.trained_wearer import (
    HAND,
    RECIPE,
    Attempt,
    HostControl,
    make_attempt,
    trained_controller,
)
from myoloop.experiments.physics.trial import Control, Trace, run_trial
from myoloop.files import PathLike
from myoloop.hands.description import Hand, load_hand
from myoloop.progress import progress
from myoloop_bindings.contact import MODES


@contextmanager
def _controls(controller: Controller, hand: Hand, port: str | None) -> Iterator[Callable[[Attempt, str], Control]]:
    if port is None:
        yield partial(HostControl, controller)
        return
    from myoloop.experiments.physics.firmware import emulated_board

    with emulated_board(controller, hand) as board:
        yield board.control


def run_experiment(
    title: str, scenes: Sequence[Scene], *, seed: int, report: PathLike | None, port: str | None
) -> dict[str, Any]:
    if port not in (None, "emulator"):
        raise InputError(f"only a fresh emulated board can keep step with the physics, not {port}; use --port emulator")
    hand, controller = load_hand(HAND), trained_controller(seed)
    outcomes: dict[str, list[Outcome]] = {condition: [] for condition in MODES}
    examples: dict[str, tuple[Attempt, dict[str, Trace]]] = {}  # each object's first trial
    with _controls(controller, hand, port) as control_for, progress(title, len(scenes) * len(MODES)) as advance:
        for number, scene in enumerate(scenes):
            attempt = make_attempt(controller, scene, seed=seed, number=number)
            closure, traces = attempt.closure(controller), {}
            for condition in MODES:
                pads = np.random.default_rng([seed, 4, number])
                traces[condition] = trace = run_trial(hand, scene, control_for(attempt, condition), pads)
                outcomes[condition].append(score_trial(hand, trace, closure, attempt.relax_s))
                advance(1)
            examples.setdefault(scene.name, (attempt, traces))

    scores = Scores(hand, outcomes)
    result = {
        "trials": len(scenes),
        "recipe": RECIPE,
        "response_ms": controller.response_ms,
        "ran_on": "the host's C core" if port is None else "the emulated firmware",
        "conditions": {condition: scores.condition(condition) for condition in MODES},
        "tests": scores.tests(),
    }
    if report is not None:
        from myoloop.experiments.physics.report import write_report

        shown = [(attempt.closure(controller), traces) for attempt, traces in examples.values()]
        write_report(report, title, {**result, "seed": seed}, scores, shown)
    return {**result, "notes": [f"{len(scenes)} paired trials in each condition, on {result['ran_on']}."]}
