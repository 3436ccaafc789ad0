"""The button's patterns, on the firmware's own reader of them: made on purpose they count, and otherwise not."""

import ctypes

import numpy as np
import pytest

from boards import ROOT, run

REFIT, UNDO = 1, 2
LONG, SHORT, GAP = 2000, 200, 400
POLL_MS = 12


@pytest.fixture(scope="module")
def gestures(tmp_path_factory):
    """Gives what is made of times in ms for which the button is down, up, down and so on, and then left alone."""
    library = tmp_path_factory.mktemp("gesture") / "gesture.so"
    run("cc", "-shared", "-fPIC", f"-I{ROOT / 'device'}", ROOT / "device/app/requests/gesture.c", "-o", library)
    poll, now_ms = ctypes.CDLL(str(library)).gesture_poll, 2**32 - 5000  # the clock wraps
    poll.argtypes = (ctypes.c_bool, ctypes.c_bool, ctypes.c_uint32)

    def made(*times_ms, stopped_in=None):
        nonlocal now_ms
        found = []
        for index, time_ms in enumerate((2100, *times_ms, 2100)):
            for at_ms in (now_ms, now_ms + max(time_ms - POLL_MS, 0)):  # nothing changes in between
                found.append(poll(index % 2 == 1, index != stopped_in, at_ms % 2**32))
            now_ms += time_ms
        return [gesture for gesture in found if gesture]

    return made


def pattern(*presses_ms, gap_ms=GAP):
    return [time_ms for press_ms in presses_ms for time_ms in (press_ms, gap_ms)][:-1]


@pytest.mark.parametrize(("long", "short", "gap"), [(LONG, SHORT, GAP), (1500, 60, 200), (2999, 800, 1990)])
def test_a_pattern_counts_once(gestures, long, short, gap):
    assert gestures(*pattern(long, short, long, short, gap_ms=gap)) == [REFIT]
    assert gestures(*pattern(short, long, short, long, gap_ms=gap)) == [UNDO]


@pytest.mark.parametrize("presses", [(LONG, SHORT, LONG, SHORT), (SHORT, LONG, SHORT, LONG)])
def test_one_thing_out_of_place_spoils_it(gestures, presses):
    sound = pattern(*presses)
    wrong_times = {LONG: (SHORT, 1499, 3000), SHORT: (59, 801, LONG), GAP: (199, 2020)}
    for index, time_ms in enumerate(sound):
        assert gestures(*sound, stopped_in=index + 1) == []
        for wrong_ms in wrong_times[time_ms]:
            assert gestures(*sound[:index], wrong_ms, *sound[index + 1 :]) == []
    for extra in (20, SHORT, LONG, 5000):
        assert gestures(*pattern(extra, *presses)) == gestures(*pattern(*presses, extra)) == []
    assert gestures(*pattern(*presses[:3])) == gestures(*pattern(*presses * 3)) == []


def test_hurried_pressing_makes_none(gestures):
    """Bursts of quick presses, of which one may be held for any time."""
    random = np.random.default_rng(0)
    for count in random.integers(1, 10, 2000):
        times_ms = random.integers(15, 900, 2 * count - 1)
        times_ms[2 * random.integers(count)] = random.integers(15, 6000)
        assert gestures(*times_ms.tolist()) == []
