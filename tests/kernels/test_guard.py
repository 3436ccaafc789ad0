"""The guard and the patch, in trained controllers on the simulated wearer."""

from dataclasses import replace

import numpy as np
import pytest

from myoloop import Recording, decode
from myoloop.controller import ONE
from myoloop.simulated_wearer.wearer import Wearer
from myoloop_bindings.pipeline import Pipeline
from myoloop_kernels.guard import ARTEFACT, FLAT, GOOD, HUM, LEAD_OFF, RAILED
from stage_rig import FULL_SCALE

START, STOP = 3000, 5000  # samples, at the edge of a step
T = np.arange(STOP - START) / 2000
FAULTS = {
    "rail": (lambda x: FULL_SCALE - 1, RAILED),
    "low rail": (lambda x: -FULL_SCALE, RAILED),
    "flat": (lambda x: x[0], FLAT),
    "stuck": (lambda x: x[0] + 8000, FLAT),
    "50 Hz": (lambda x: x + 60_000 * np.sin(2 * np.pi * 50 * T[: len(x)]), HUM),
    "60 Hz": (lambda x: x + 8000 * np.sin(2 * np.pi * 60 * T[: len(x)]), HUM),
}


def counts(controller, posture):
    emg = Wearer(seed=1, channels=7, rate=2000).hold(posture, 4.5)
    return np.concatenate(list(controller.counts(Recording(emg, 2000, units="V"))))


def watch(controller, frames, lead_off=()):
    """The DoF and the channels' states at each step. Electrodes in ``lead_off`` are off from START to STOP."""
    pipeline, rows, states = Pipeline(controller.to_bytes()), [], []
    for at in range(0, len(frames), controller.step_samples):
        for channel in lead_off:
            pipeline.c.lead_off[channel] = START <= at < STOP
        rows.append(pipeline.run(frames[at : at + controller.step_samples])[0, : controller.dofs] / ONE)
        states.append(pipeline.channel_state)
    return np.array(rows), np.array(states)


def spoilt(frames, fault, channels, start=START):
    frames = frames.copy()
    for channel in channels:
        frames[start:STOP, channel] = FAULTS[fault][0](frames[start:STOP, channel])
    return frames


@pytest.mark.parametrize("recipe", ["fingers", "grips"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_at_rest_is_named_moves_nothing_and_clears(trained, recipe, fault):
    controller = trained(recipe)
    clean, first, last = counts(controller, {}), START // controller.step_samples, STOP // controller.step_samples
    expected, states = watch(controller, clean)
    assert not states.any()
    for channel, late in enumerate([0, 7, 20, 33, 40, 45, 49]):
        rows, states = watch(controller, spoilt(clean, fault, [channel], START + late))
        assert np.abs(rows - expected).max() <= 0.1
        assert (states[first + 2 : last, channel] == FAULTS[fault][1]).all()
        assert not np.delete(states, channel, axis=1).any()
        assert not states[-20:].any()
        if late == 0 or FAULTS[fault][1] == RAILED:
            assert states[first + (fault == "flat"), channel] != GOOD  # its first flat step starts with a change


def test_without_the_guard_the_same_fault_moves_the_hand(controller):
    assert np.abs(watch(controller, spoilt(counts(controller, {}), "rail", [2]))[0]).max() > 0.5


def test_a_movement_goes_on_with_the_other_channels(trained):
    controller = trained("fingers")
    resting, closing = counts(controller, {}), counts(controller, dict.fromkeys(["index", "middle", "thumb"], 1))
    frames = np.vstack([resting[: START + 200], closing[START + 200 :]])
    rows, states = watch(controller, frames, lead_off=[3])
    end = STOP // controller.step_samples - 1
    assert states[end].tolist() == [GOOD] * 3 + [LEAD_OFF] + [GOOD] * 3
    wanted = watch(controller, frames)[0][end]
    assert wanted.max() > 0.5
    assert rows[end] @ wanted > 0.5 * wanted @ wanted


def test_with_too_many_lost_the_hand_holds_and_then_resumes(trained):
    controller = trained("fingers")
    closing, resting = counts(controller, {"index": 1}), counts(controller, {})
    rows, _ = watch(controller, spoilt(np.vstack([closing[:STOP], resting[STOP:]]), "rail", [0, 1, 2]))
    first, last = START // controller.step_samples, STOP // controller.step_samples
    assert rows[first - 1].max() > 0.4
    assert (rows[first:last] == rows[first - 1]).all()
    assert np.abs(rows[-1]).max() < 0.15


def test_one_spike_is_an_artefact(trained):
    frames = counts(trained("fingers"), {})
    frames[START + 20, 4] += 500_000
    assert watch(trained("fingers"), frames)[1][START // 50, 4] == ARTEFACT


@pytest.mark.parametrize("channels", [[1], [0, 1, 2]])
def test_the_float_engine_is_guarded_too(trained, channels):
    controller = trained("fingers")
    recording = Recording(spoilt(counts(controller, {"index": 1}), "rail", channels), 2000, units="counts")
    recording = replace(recording, emg=recording.emg[: STOP + 100])
    np.testing.assert_allclose(
        decode(controller, recording, engine="float").values, decode(controller, recording).values, atol=1
    )


def test_a_bench_can_time_the_decoder_on_any_input(trained):
    pipeline = Pipeline(trained("fingers").to_bytes())
    railed = np.full((500, 7), FULL_SCALE, np.int32)
    pipeline.run(railed)
    assert pipeline.c.hold
    pipeline.c.timing = True
    pipeline.run(railed)
    assert not pipeline.c.hold
