"""The stimuli that the bench times a controller on, as ADC counts."""

import numpy as np

from myoloop.arrays import Counts
from myoloop.controller import Controller
from myoloop.controller.adc import COUNTS_PER_VOLT, ELBOW_COUNTS_PER_DEGREE, FULL_SCALE
from myoloop.recordings import Recording
from myoloop.recordings.recording import VOLTS_PER_UNIT

FRAMES = 512  # as many as a board's queue can hold
_RECORDED_STIMULI = 3  # from a recording: its quietest stretch, a middling one and its strongest
_SIMULATED_RATE = 2000.0


def _simulated(controller: Controller) -> Counts:
    from myoloop.simulated_wearer.wearer import simulated_recording

    recording = simulated_recording(
        channels=controller.channels, rate=_SIMULATED_RATE, protocol="short", repetitions=1, hold_s=0.5
    )
    counts = recording.emg * (VOLTS_PER_UNIT[recording.units] * COUNTS_PER_VOLT["raw"])
    if controller.signal == "envelope" or not controller.tied:
        counts -= counts.mean(axis=0)
        counts *= FULL_SCALE / 16 / np.abs(counts).max()
    if controller.signal == "envelope":
        counts = np.abs(counts)
    if controller.has_elbow:
        reaches = 60 + 40 * np.sin(np.arange(len(counts)) * 2 * np.pi / FRAMES)
        counts = np.column_stack([counts, reaches * ELBOW_COUNTS_PER_DEGREE])
    return np.asarray(counts.clip(-FULL_SCALE, FULL_SCALE - 1), np.int32)


def _stretches(counts: Counts, channels: int) -> list[Counts]:
    whole = counts[np.arange(max(len(counts) // FRAMES, 1) * FRAMES) % len(counts)].reshape(-1, FRAMES, counts.shape[1])
    by_strength = np.argsort([stretch[:, :channels].std(axis=0).mean() for stretch in whole])
    return list(whole[by_strength[np.linspace(0, len(whole) - 1, _RECORDED_STIMULI).astype(int)]])


def bench_stimuli(controller: Controller, recording: Recording | None) -> dict[str, list[Counts]]:
    shape = (FRAMES, controller.inputs)
    floor = np.full(shape, -FULL_SCALE, np.int32)
    square = floor.copy()
    square[::2] = FULL_SCALE - 1
    counts = _simulated(controller) if recording is None else np.concatenate(list(controller.counts(recording)))
    return {
        "simulated wearer" if recording is None else "recording": _stretches(counts, controller.channels),
        "noise": [np.random.default_rng(0).normal(0, FULL_SCALE / 16, shape).astype(np.int32)],
        "silence": [np.zeros(shape, np.int32)],
        "full scale": [square, floor],
    }
