"""The firmware image's own code, assembly included, against the portable path on the host."""

import struct
from itertools import cycle

import numpy as np
import pytest
from scipy import signal

from myoloop.emulator.harness import Harness
from myoloop.model.stages.biquad import Biquad
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.features import Features
from myoloop.training.recipe import built_in
from myoloop_bindings.library import built_file
from myoloop_bindings.pipeline import Pipeline
from myoloop_kernels.features import NAMES
from stage_rig import STORED, Rig, hard_inputs

OUTPUTS_OFFSET = 16  # of the pointer in myo_pipeline, on a 32-bit chip


@pytest.fixture
def chip():
    with Harness(built_file("myoloop", "firmware/app.elf")) as harness:
        yield harness


def compare(chip, file, frames, sizes):
    """Checks every output bit, and that no step costs more than the loader said it could. Returns the rows."""
    host = Pipeline(file)
    expected = host.run(frames)
    pipeline, stepped, start = chip.put(1024), chip.put(4), chip.put(frames.tobytes())
    assert chip.call("myo_pipeline_load", pipeline, chip.put(file), len(file), chip.put(1 << 18), 1 << 18).result == 0
    (outputs,) = struct.unpack("<I", chip.read(pipeline + OUTPUTS_OFFSET, 4))
    done, rows, costs, sizes = 0, [], [], cycle(sizes)
    while done < len(frames):
        count = min(next(sizes), len(frames) - done)
        call = chip.call("myo_pipeline_push", pipeline, start + done * frames[0].nbytes, count, stepped)
        done += call.result
        costs.append(call.pessimistic_cycles)
        if chip.read(stepped, 1) != b"\0":
            rows.append(np.frombuffer(chip.read(outputs, 4 * host.outputs), "<i4"))
            assert sum(costs) <= host.cycles(len(costs))
            costs = []
    assert np.array_equal(rows, expected)
    return expected


def everything_hard(samples, channels):
    return np.concatenate(list(hard_inputs(samples, channels).values()))


@pytest.mark.parametrize("size", [1, 2, 3, 7, 8, 13, 32, 60])
def test_filters_and_features(chip, size):
    loud = [[1.9, 0, 0, 1, 0, 0]]
    near_nyquist = [np.concatenate(signal.iirnotch(900, 5, 2000))]
    sos = np.vstack([signal.butter(2, 20, "highpass", fs=2000, output="sos"), near_nyquist, loud])
    rig = Rig(2, 60, Biquad(sos), Features(NAMES, 200, np.array([0.0, 1e5])))
    assert compare(chip, rig.file(), everything_hard(240, 2), [size]).max() == 1 << 30  # the filter saturated


@pytest.mark.parametrize("activation", ["linear", "relu", "tanh"])
def test_dense_layers_of_every_shape(chip, activation):
    random = np.random.default_rng(0)
    for columns in [*range(1, 42), 56, 63, 64, 95, 128]:
        rows, groups = int(random.choice([1, 1, *range(1, 14)])), int(random.integers(1, 3))
        layer = Dense.limited(
            random.normal(0, 0.4, (groups * rows, columns)), random.normal(size=groups * rows), activation
        )
        frames = random.integers(0, 16384, (4, groups * columns), np.int32)
        compare(chip, Rig.on_values(groups * columns, layer).file(), frames, [1])


@pytest.mark.parametrize("recipe", built_in())
def test_every_recipe(chip, trained, calibration, recipe):
    controller = trained(recipe)
    real = next(controller.counts(calibration))[:8000]
    rows = compare(chip, controller.board_bytes(), np.vstack([real, everything_hard(420, 7)]), [32, 5, 1000, 16, 1])
    assert len(np.unique(rows, axis=0)) > 1


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_every_stage(chip, path):
    file = path.read_bytes()
    compare(chip, file, everything_hard(420, Pipeline(file).inputs), [32, 5, 1000])
