"""Tunes pd, paper and shared by one method and one budget, on the same training wearers, scenes and noise.

python bench/tune_contact.py [--budget TRIALS] [MODE ...]

It prints the gains for hands/allegro.toml. The search has two rounds, each on trials of its own: a start and a
quasi-random spread over the ranges; then the best of those, beside a small change to each.
"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.stats import qmc

from myoloop.arrays import Floats
from myoloop.experiments.physics.experiment import attempt_grasp
from myoloop.experiments.physics.scenes import FIXED_OBJECTS, Scene, bottle, cup, draw_scene
from myoloop.experiments.physics.scores import Outcome
from myoloop.experiments.physics.trained_wearer import HAND, Attempt, trained_controller
from myoloop.hands import attach
from myoloop.hands.attachment import MODE
from myoloop.hands.description import Hand, load_hand
from myoloop_bindings.contact import MODES

WEARERS = (0, 1, 2)
KINDS = (*FIXED_OBJECTS, bottle, cup)
RELEASE_S = 1.5  # a hand that has not let go by then has failed to, so the trial need not go on
KEPT = 2  # from the first round for the second
CHANGE = 0.15  # SD of the second round's changes, as a share of each range on a log scale

# Each gain's start, least and most. pd and paper start as a HAND section of version 1 has them.
Ranges = Mapping[str, tuple[float, float, float]]
_SPRINGS = {"stiffness": (1, 0.15, 5), "damping": (1, 0.3, 4)}
RANGES: Mapping[str, Ranges] = {
    "pd": _SPRINGS,
    "paper": {
        **_SPRINGS,
        "force_n": (0.5, 0.2, 4),
        "speed_m_s": (0.05, 0.01, 0.3),
        "spring_n_m": (5, 2, 400),
        "damper_n_s_m": (1, 0.3, 10),
    },
    "shared": {
        "stiffness": (3, 2, 5),
        "damping": (3.3, 2.5, 4),
        "grip_force": (5, 3.5, 6),
        "closing_rad_s_n": (0.18, 0.14, 0.3),
        "seeking_rad_s_n": (0.06, 0.04, 0.12),
        "light_share": (0.22, 0.15, 0.4),
        "slip_share_m_s": (150, 30, 600),
        "thumb_share": (0.36, 0.2, 0.6),
    },
}


@cache
def training_scene(number: int) -> Scene:
    scene = draw_scene(load_hand(HAND), KINDS[number % len(KINDS)], np.random.default_rng([0, 5, number]))
    return replace(scene, release_s=RELEASE_S)


def merit(outcome: Outcome) -> float:
    """Half for success and half for the hold, a little for contacts, and a loss for not letting go."""
    scene = outcome.scene
    longest_s = scene.path[-2][0] if scene.path else scene.grasp_s
    earned = outcome.success / 2 + outcome.hold_s / longest_s / 2 + outcome.contact_share.mean() / 4
    return float(earned - (not outcome.clear) / 4)


def hand_with(mode: str, gains: Mapping[str, float]) -> Hand:
    table = load_hand(HAND).model_dump()
    table["force_n"] = gains.get("grip_force", table["force_n"])
    table["gains"][mode] = {name: value for name, value in gains.items() if name != "grip_force"}
    return Hand.model_validate(table)


def mean_merit(mode: str, gains: Mapping[str, float], numbers: Sequence[int]) -> float:
    hand = hand_with(mode, gains)
    controllers = {seed: attach(trained_controller(seed), hand) for seed in WEARERS}
    merits = []
    for number in numbers:
        seed = WEARERS[number % len(WEARERS)]
        attempt = Attempt(controllers[seed], training_scene(number), seed=seed, number=number, settings={MODE: mode})
        merits.append(merit(attempt_grasp(hand, attempt, seed=seed, number=number)[0]))
    return float(np.mean(merits))


def tune(mode: str, budget: int) -> dict[str, float]:
    """A candidate is a point in the unit cube, whose sides are the ranges on a log scale."""
    start, low, high = np.log(list(RANGES[mode].values())).T
    random, used = np.random.default_rng(0), 0

    def gains(point: Floats) -> dict[str, float]:
        return {
            name: float(f"{x:.3g}") for name, x in zip(RANGES[mode], np.exp(low + point * (high - low)), strict=True)
        }

    def best(points: Floats, trials: int) -> Floats:
        nonlocal used
        numbers, used = range(used, used + trials), used + trials
        merits = np.array([mean_merit(mode, gains(point), numbers) for point in points])
        order = np.argsort(-merits, kind="stable")[:KEPT]
        print(f"# {mode}: {len(points)} candidates on {trials} trials; best {merits[order].round(3)}", flush=True)
        return points[order]

    # Each round takes half of the budget.
    spread = qmc.Halton(len(start), seed=0).random(budget // 2 // len(KINDS) - 1)
    kept = best(np.vstack([(start - low) / (high - low), spread]), len(KINDS))
    changed = np.clip(kept + random.normal(0, CHANGE, kept.shape), 0, 1)
    return gains(best(np.vstack([kept, changed]), budget // 2 // (2 * KEPT))[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--budget", type=int, default=160, help="trials for each mode, at least 100 (default: 160)")
    parser.add_argument("modes", nargs="*", metavar="MODE", help=f"among {', '.join(MODES)} (default: all)")
    arguments = parser.parse_args()
    if arguments.budget < 100 or not set(arguments.modes) <= set(MODES):
        parser.error(f"give a budget of at least 100, and modes among {', '.join(MODES)}")
    for mode in arguments.modes or MODES:
        found = tune(mode, arguments.budget)
        print(f"[gains.{mode}]", *(f"{name} = {value:g}" for name, value in found.items()), sep="\n", flush=True)
    print("# grip_force is the description's force_n.")


if __name__ == "__main__":
    main()
