"""The channel guard on the public recordings: how often it fires on clean EMG, and how far a fault moves the hand."""

import argparse
import logging
from collections.abc import Callable, Iterator

import numpy as np

from myoloop import Controller, Recording, decode, train
from myoloop.arrays import Counts, Floats, Ints
from myoloop.controller.adc import FULL_SCALE
from myoloop.recordings.splicing import runs
from myoloop_bindings.pipeline import Pipeline
from public_data import BENCHMARKS, add_data_option

RECIPES = {"glove": "fingers", "cued": "fingers", "gestures": "grips", "armband": "grips"}
_BEFORE_S, _FAULT_S, _AFTER_S = 1.5, 1.0, 1.5

# Each takes a channel's counts from the fault's start, their times, and the channel's largest swing from its median.
Fault = Callable[[Floats, Floats, float], Floats]
FAULTS: dict[str, Fault] = {
    "rail": lambda x, t, peak: np.full_like(x, FULL_SCALE),
    "flat": lambda x, t, peak: np.full_like(x, x[0]),
    "stuck high": lambda x, t, peak: np.full_like(x, x[0] + peak),
    "strong hum": lambda x, t, peak: x + 2 * peak * np.sin(2 * np.pi * 50 * t),
    "hum, 50 Hz": lambda x, t, peak: x + peak / 3 * np.sin(2 * np.pi * 50 * t),
    "hum, 60 Hz": lambda x, t, peak: x + peak / 3 * np.sin(2 * np.pi * 60 * t),
}


def watch(controller: Controller, frames: Counts) -> tuple[Ints, Ints]:
    """Each step's outputs, and each channel's state."""
    pipeline, step = Pipeline(controller.to_bytes()), controller.step_samples
    steps = frames[: len(frames) // step * step].reshape(-1, step, frames.shape[1])
    outputs, states = zip(*((pipeline.run(each)[0], pipeline.channel_state) for each in steps), strict=True)
    return np.array(outputs, np.int64), np.array(states, np.int64)


def moves(controller: Controller, test: Recording, frames: Counts, fault: Fault) -> Iterator[float]:
    """For each channel: the most that a fault at rest moves any DoF, as a share of its range."""
    assert test.labels is not None
    starts, stops = runs(test.labels, test.joins)
    longest = np.argmax((stops - starts) * (test.labels[starts] == 0))
    length = stops[longest] - starts[longest]
    rest = frames[starts[longest] + length // 2 : stops[longest] - length // 6]
    start, stop, end = (np.cumsum([_BEFORE_S, _FAULT_S, _AFTER_S]) * test.rate).astype(int)
    clean = np.resize(np.concatenate([rest, rest[::-1]]), (end, test.channels))
    expected = watch(controller, clean)[0][:, : controller.dofs]
    limits = {setting.name: setting.default for setting in controller.settings}
    ranges = [
        (limits[f"max.{o.name}"] - limits[f"min.{o.name}"]) / o.scale for o in controller.outputs[: controller.dofs]
    ]
    peaks = np.abs(frames - np.median(frames, axis=0)).max(axis=0)
    for channel in range(test.channels):
        onset = start + np.random.default_rng(channel).integers(controller.step_samples)
        spoilt = clean.copy()
        spoilt[onset:stop, channel] = fault(
            1.0 * clean[onset:stop, channel], np.arange(stop - onset) / test.rate, peaks[channel]
        )
        yield float((np.abs(watch(controller, spoilt)[0][:, : controller.dofs] - expected) / ranges).max())


def print_row(cells: list[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--subjects", type=int, default=99, help="at most this many of each benchmark")
    parser.add_argument("--benchmarks", nargs="+", default=list(RECIPES), choices=RECIPES, metavar="NAME")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    header = ["benchmark", "score", "steps", "fired", "worst subject", *FAULTS]
    print_row(header)
    print_row(["---"] * len(header))
    for name in arguments.benchmarks:
        fired, scores = [], []
        moved: dict[str, list[float]] = {fault: [] for fault in FAULTS}
        for path in list(BENCHMARKS[name].subjects(arguments.data).values())[: arguments.subjects]:
            training, test = BENCHMARKS[name].split(path)
            controller = train(training, RECIPES[name])
            scores.append(BENCHMARKS[name].score(test, decode(controller, test))[0])
            frames = np.concatenate(list(controller.counts(test)))
            unbroken = np.split(frames, test.joins)  # a join is a fault of the benchmark, not of the recording
            fired.append(np.concatenate([watch(controller, piece)[1].any(axis=1) * 100.0 for piece in unbroken]))
            for fault, found in moved.items():
                if controller.dofs and (test.signal == "raw" or "hum" not in fault):
                    found.extend(moves(controller, test, frames, FAULTS[fault]))
        shares = [f"{np.concatenate(fired).mean():.3f} %", f"{max(map(np.mean, fired)):.3f} %"]
        worst = [
            f"{np.sum(np.array(found) > 0.1)}/{len(found)} ({100 * max(found):.0f} %)" if found else "-"
            for found in moved.values()
        ]
        print_row([name, f"{np.mean(scores):.3f}", str(sum(map(len, fired))), *shares, *worst])


if __name__ == "__main__":
    main()
