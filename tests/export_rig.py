"""Builds and runs what ``export`` writes."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from myoloop import Recording, decode
from myoloop.simulated_wearer.wearer import simulated_recording
from myoloop_bindings.input_match import Match, levels_section, measure, scaled
from myoloop_bindings.pipeline import Pipeline

STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Wpedantic", "-Werror"]


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def attempt(*command, **options):
    arguments = list(map(str, command))
    return subprocess.run(arguments, capture_output=True, encoding="utf-8", timeout=600, check=False, **options)


def run(*command, **options):
    """What it prints. It must succeed, with nothing on stderr."""
    result = attempt(*command, **options)
    assert (result.returncode, result.stderr) == (0, ""), result.stdout + result.stderr
    return result.stdout


def sources(folder):
    return sorted((folder / "src").rglob("*.c"))


def signal_for(controller, seconds=3.0):
    """A simulated wearer's first contraction, as this controller takes it."""
    whole = simulated_recording(
        seed=5, channels=controller.channels, rate=controller.rate, protocol="short", repetitions=1, hold_s=0.5
    )
    start = max(int(np.argmax(whole.labels > 0) - controller.rate), 0)
    emg = np.asarray(whole.emg[start : start + round(seconds * controller.rate)], np.float64)
    recording = Recording(emg, controller.rate, units=controller.scaling.units)
    if controller.signal == "envelope":
        recording = replace(recording, emg=np.abs(emg - emg.mean(axis=0)), signal="envelope")
    return replace(recording, elbow=np.linspace(60, 130, len(emg))) if controller.has_elbow else recording


def samples_text(recording):
    columns = recording.emg if recording.elbow is None else np.column_stack([recording.emg, recording.elbow])
    return "".join(",".join(map(repr, row)) + "\n" for row in columns.tolist())


def decoded_text(controller, recording, folder):
    decoded = decode(controller, recording)
    assert np.ptp(decoded.values, axis=0).any(), "outputs that never change would show little"
    decoded.save(folder / "decoded.csv")
    return (folder / "decoded.csv").read_text(encoding="utf-8")


def counts_of(controller, recording):
    return np.concatenate(list(controller.counts(recording)))


def with_outputs_named(controller, names):
    rows = [[name, one.scale, one.offset, name] for name, one in zip(names, controller.outputs, strict=False)]
    rest = [[one.name, one.scale, one.offset, one.units] for one in controller.outputs[len(names) :]]
    return controller.with_meta(outputs=rows + rest)


class OtherAdc:
    """A wearer behind an ADC and amplifiers of their own, who matches gains and then contracts.

    ``codes`` is what an example reads, given how many frames it takes for a phase. ``rows`` is what it should decode.
    """

    def __init__(self, controller, bits, phase_s):
        counts, rate = counts_of(controller, signal_for(controller)), controller.rate
        counts = counts - counts.mean(axis=0).astype(np.int32)
        half = round(rate / 2)
        phases = [np.resize(counts[start : start + half], (round(phase_s * rate), 3)) for start in (0, 3 * half - 200)]
        levels = np.array([measure(phase, rate, envelope=False) for phase in phases])
        self.controller = controller.with_section("LEVL", levels_section(levels)).with_meta(contractions=["fist"])

        amplifiers, step = np.array([1, 0.5, 0.7]) * 2**22 / np.abs(counts).max(), 1 << (24 - bits)
        parts = [
            np.rint(part * amplifiers / step).astype(np.int32) + np.array([9, -20, 0]) for part in (*phases, counts)
        ]
        self.codes = np.concatenate(parts) + (1 << (bits - 1))
        match = Match(self.controller.to_bytes())
        for phase, part in enumerate(parts[:2]):
            match.take(phase, part[-round(2 * rate) :] * step)
        gains = match.finish()
        assert gains[:, 1] / 65536 * amplifiers == pytest.approx(1, rel=0.05)
        self.rows = Pipeline(controller.to_bytes()).run(scaled(parts[2] * step, gains, rate, envelope=False))
        assert np.ptp(self.rows[:, : controller.dofs], axis=0).any()


# Each would end a string, a comment or a line, or run something, in C, Python or a template.
AWKWARD_NAMES = [
    '"); system("x"); //',
    "*/ #error\n#error\\",
    "??/\u202eé握る %s%n\0",
    "=1,{{ 7*7 }} '''wearer_",
    "e",
    "É",
]
