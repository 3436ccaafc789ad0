"""A damaged file is read or refused with a message. It never raises anything else."""

import contextlib

import numpy as np
import pytest
from scipy.io import savemat

from myoloop.api.inspection import inspect
from myoloop.errors import InputError
from myoloop.recordings import Recording
from myoloop.recordings.writing import convert

TRIALS = 40


def damaged(content, rng):
    for trial in range(TRIALS):
        spoilt = bytearray(content[: rng.integers(len(content))] if trial % 4 == 0 else content)
        for at in rng.integers(0, min(len(spoilt), rng.choice([300, 3000, 10**9])) or 1, 3 * bool(spoilt)):
            spoilt[at] = rng.choice([*b'\0\xff-9e,;\n"', rng.integers(256)])
        yield bytes(spoilt)


def survives(content, path, rng):
    for spoilt in damaged(content, rng):
        path.write_bytes(spoilt)
        with contextlib.suppress(InputError):
            assert inspect(path)["samples"] > 0


@pytest.mark.parametrize("suffix", ["npz", "csv", "edf", "bdf", "mat"])
def test_damaged_plain_files(tmp_path, rng, suffix):
    labels = np.arange(200) // 50
    recording = Recording(
        rng.normal(size=(200, 2)).round(3), 200, labels=labels, label_names={1: "open"}, targets=labels
    )
    path = tmp_path / f"made.{suffix}"
    if suffix == "mat":
        savemat(path, {"emg": recording.emg, "rate": 200, "labels": labels})
    else:
        convert(recording, path)
    assert inspect(path)["samples"] == 200
    survives(path.read_bytes(), path, rng)


@pytest.mark.parametrize("name", ["delsys-trigno.csv", "openbci-gui.txt", "opensignals.txt", "minimal.xdf"])
def test_damaged_samples(data, tmp_path, rng, name):
    survives((data / "formats" / name).read_bytes()[:6000], tmp_path / name, rng)
