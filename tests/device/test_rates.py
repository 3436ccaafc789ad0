"""A controller at any rate runs live on the front end's own, and what guards the wearer still sees the ADC's counts."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

from boards import Board
from myoloop import train
from myoloop.board.bench_cycles import Rig
from myoloop.board.explanation import explain
from myoloop.recordings.recording import VOLTS_PER_UNIT
from myoloop.simulated_wearer.wearer import simulated_recording
from myoloop_bindings.pipeline import Pipeline
from myoloop_bindings.resampler import Resampler

NATIVE = {200: 1000, 1926: 2000, 2048: 2000}


@cache
def wearer_at(rate):
    return simulated_recording(channels=4, rate=rate, protocol="short", repetitions=2, hold_s=1.0)


@cache
def controller_at(rate):
    """The recipe has no channel guard, so whatever is found is the board's own finding."""
    return train(wearer_at(rate), "reach-lda", hand="ability")


def worn(rate):
    """A board with this controller, and its wearer at rest."""
    board, wearer = Board.holding(controller_at(rate), adcs=1), wearer_at(rate)
    rest_v = signal.resample(wearer.emg[: rate // 2] * VOLTS_PER_UNIT[wearer.units], NATIVE[rate] // 2)
    board.machine.feed(rest_v, volts=True, loop=True)
    return board, rest_v


def joined(batches):
    assert not any(batch.lost for batch in batches)
    return np.concatenate([batch.frames for batch in batches])


@pytest.mark.parametrize(("rate", "native"), [(200, 1000), (2048, 2000), (2660, 4000)])
def test_calibration_gets_the_band_and_not_what_would_fold_into_it(rate, native):
    t = np.arange(native) / native
    hz = np.array([50, 0.65 * rate if 1.3 * rate < native else 300])
    with Board(adcs=1) as board:
        board.machine.feed(np.rint(1e6 * np.sin(2 * np.pi * t[:, None] * hz) + 3e6), loop=True)
        board.acquire(rate, 2)
        board.watch(samples=True)
        board.collect(0.1)
        frames = joined(board.collect(0.4)[1]) - 3e6
    assert len(frames) == pytest.approx(0.4 * rate, abs=0.03 * rate)
    for column, tone_hz in zip(frames.T, hz, strict=True):
        phase = 2 * np.pi * tone_hz * np.arange(len(frames)) / rate
        basis = np.column_stack([np.sin(phase), np.cos(phase)])
        weights = np.linalg.lstsq(basis, column)[0]
        assert np.hypot(*weights) / 1e6 == pytest.approx(float(tone_hz < rate / 2), abs=0.03)
        assert np.abs(column - basis @ weights).max() < 5e3


@pytest.mark.parametrize("rate", NATIVE)
def test_it_runs_live_and_a_replay_keeps_its_bits(rate):
    controller = controller_at(rate)
    with worn(rate)[0] as board:
        board.until_moving()
        board.watch(steps=True, samples=True)
        steps, batches = board.collect(0.5)
        assert set(np.diff([step.sample for step in steps])) == {controller.step_samples}
        assert len(joined(batches)) == pytest.approx(0.5 * rate, abs=0.03 * rate)
        assert abs(batches[-1].first - steps[-1].sample) < 0.05 * rate
        status = board.status()
        assert (status.log, status.missed_steps, status.lost_samples) == ((), 0, 0)
        counts = np.random.default_rng(0).integers(-20000, 20000, (rate, 4), np.int32)
        np.testing.assert_array_equal(board.replayed(counts), Pipeline(controller.to_bytes()).run(counts))


@pytest.mark.parametrize("rate", [200, 2048])
def test_the_bench_counts_the_filter(rate):
    controller = controller_at(rate)
    with Board.holding(controller, adcs=1) as board:
        rig = Rig(board, controller, installed=True)
        timing = rig.time(np.random.default_rng(0).normal(0, 1e5, (512, 4)).astype(np.int32))
    delay_s = 3 / NATIVE[rate] + Resampler(NATIVE[rate], rate).delay_s
    assert rig.setup.adc_delay_us == pytest.approx(1e6 * delay_s, abs=1)
    assert timing.busy_cycles < rig.setup.bound_step_cycles
    assert timing.latency_cycles < rig.setup.bound_latency_cycles


def reasons_within(board, seconds):
    reasons = set()
    for _ in range(round(seconds / 0.01)):
        board.run(0.01)
        reasons.add(explain(board).reason)
    return reasons


def test_screening_sees_the_converters_own_counts():
    """The filter would smear a jump until it passed for EMG, and bring two railed samples back within range."""
    board, rest_v = worn(200)
    with board:
        electrodes = board.until_moving().machine.electrodes
        electrodes.set_offset(1, 0.002)
        assert "corrupt" in reasons_within(board, 0.08)
        board.until_moving()
        electrodes.feed.clear()
        board.machine.feed(rest_v[:2] + np.eye(4)[2], volts=True)
        board.machine.feed(rest_v, volts=True, loop=True)
        assert "railed" in reasons_within(board, 0.08)
        board.until_moving()
        electrodes.off = 0b1111
        assert "lead_off" in reasons_within(board, 0.08)
        electrodes.off = 0
        board.until_moving()
        electrodes.chips[0].stalled = True
        board.run(0.008)
        electrodes.chips[0].stalled = False
        assert reasons_within(board, 0.08) & {"corrupt", "settling"}
