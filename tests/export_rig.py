"""Builds and runs what ``export`` writes."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from myoloop import Recording, decode
from myoloop.simulated_wearer.wearer import simulated_recording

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


# Each would end a string, a comment or a line, or run something, in C, Python or a template.
AWKWARD_NAMES = [
    '"); system("x"); //',
    "*/ #error\n#error\\",
    "??/\u202eé握る %s%n\0",
    "=1,{{ 7*7 }} '''wearer_",
    "e",
    "É",
]
