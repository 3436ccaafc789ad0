import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop.recordings.loading.contents import Stream
from myoloop.recordings.loading.sample_counter import counter_times
from myoloop.recordings.loading.timestamps import timeline
from myoloop.recordings.notes import notes_on


def line_of(times):
    with notes_on("test"):
        return timeline(times, Stream(np.arange(len(times))[:, None], []))


@pytest.mark.parametrize("decimals", [3, 4, 6])
@pytest.mark.parametrize("rate", [100, 200, 250, 512, 950, 990, 1000, 1024, 1111.11, 1259.26, 1925.93, 2048, 4000])
def test_rounded_stamps_are_not_taken_for_gaps(rate, decimals):
    line = line_of(np.round(np.arange(round(20 * rate)) / rate, decimals))
    assert (line.rows, line.breaks) == (None, ())
    assert line.rate == pytest.approx(rate, rel=1e-4)


@pytest.mark.parametrize("jitter", [0.02, 0.1, 0.3, 2])
def test_jitter_is_not_taken_for_gaps(rng, jitter):
    line = line_of((np.arange(20_000) + rng.normal(0, jitter, 20_000)) / 1000)
    assert (line.rate, line.rows, line.breaks) == (1000, None, ())


@pytest.mark.parametrize("backdated", [False, True])
def test_in_bursts_a_stall_is_no_gap_but_a_loss_is(rng, backdated):
    arrivals = (np.arange(1000) * 0.02 + rng.uniform(0, 0.008, 1000))[:, None]
    times = (arrivals + backdated * np.arange(20) / 1000).ravel()
    times[4000:4500] = times[4500]
    line = line_of(np.delete(times, np.s_[12_000:12_400]))
    assert line.rows is None
    assert line.breaks == (12_000,)
    assert line.rate == pytest.approx(1000, rel=2e-3)


@given(st.sets(st.integers(1, 998), max_size=60))
def test_each_lost_sample_gets_its_place_back(lost):
    kept = np.setdiff1d(np.arange(1000), list(lost))
    line = line_of(kept / 1000)
    assert line.rate == 1000
    rows = np.arange(len(kept)) if line.rows is None else line.rows
    assert np.interp(rows, np.arange(len(kept)), kept) == pytest.approx(np.arange(1000))


@pytest.mark.parametrize("lost", [1, 255, 256, 257, 512])
def test_a_wrapping_counter_counts_whole_turns_by_the_stamps(rng, lost):
    kept = np.delete(np.arange(6000), np.s_[3000 : 3000 + lost])
    stamps = kept / 250 + rng.uniform(0, 0.02, len(kept))
    stamps[1000:1200] = stamps[1200]  # a stall, in which nothing is lost
    assert counter_times(kept % 256.0, 256, 250, stamps) == pytest.approx(kept / 250)
