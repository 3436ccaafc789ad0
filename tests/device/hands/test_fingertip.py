"""The zero of one fingertip, compiled for this machine so that minutes of drift take no time."""

import ctypes

import numpy as np
import pytest

from boards import ROOT, run

REPLY_S, TOUCH_N = 0.006, 1.3
OFFSETS_N = np.array([1.2, 4.4, 2.0, 1.5, 3.1, 2.6])
PRESSED = np.array([0, 0, 1, 0, 0, 0])


def readings(loads_n):
    """By the maker's formula, looked up backwards."""
    counts = np.arange(1, 4096)
    newtons = 121591 / (33000 / (counts * 3.3 / 4096) + 10000) + 0.878894
    return np.interp(loads_n, newtons, counts, left=0).round().astype(np.uint16)


@pytest.fixture(scope="module")
def force_n(tmp_path_factory):
    library = tmp_path_factory.mktemp("fingertip") / "fingertip.so"
    run("cc", "-shared", "-fPIC", f"-I{ROOT}/device", ROOT / "device/drivers/hands/fingertip.c", "-o", library)
    function = ctypes.CDLL(str(library)).fingertip_force_n
    function.argtypes = ctypes.c_char_p, ctypes.c_char_p, ctypes.c_bool, ctypes.c_float
    function.restype = ctypes.c_float
    return function


@pytest.fixture
def feel(force_n):
    """Gives a fingertip these loads for a while, and returns the last force."""
    tip = ctypes.create_string_buffer(64)

    def feel(loads_n, seconds=REPLY_S, is_open=True):
        sensed = readings(loads_n).tobytes()
        return [force_n(tip, sensed, is_open, TOUCH_N) for _ in range(round(seconds / REPLY_S))][-1]

    return feel


@pytest.mark.parametrize("sensor", range(6))
def test_a_force_reads_the_same_on_any_offset(feel, sensor):
    assert feel(OFFSETS_N) == 0
    assert feel(OFFSETS_N + 2 * np.eye(6)[sensor], is_open=False) == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("drift_n", [2, -0.3])
def test_drift_is_followed(feel, drift_n):
    assert max(feel(OFFSETS_N + drifted_n, 1) for drifted_n in np.linspace(0, drift_n, 60)) < 0.01
    assert feel(OFFSETS_N + drift_n + 2 * PRESSED) == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(("held_n", "is_open"), [(4, False), (0.5, False), (1.5, True)])
def test_what_it_holds_never_becomes_its_zero(feel, held_n, is_open):
    feel(OFFSETS_N)
    # The rubber lifts off the sensors around the one that is pressed.
    assert feel(OFFSETS_N - 0.2 + (held_n + 0.2) * PRESSED, 120, is_open) == pytest.approx(held_n, abs=0.01)
    assert feel(OFFSETS_N) < 0.01


def test_a_digit_that_starts_in_a_grip_is_zeroed_only_once_it_is_clear(feel):
    assert feel(OFFSETS_N + 3 * PRESSED, 1, is_open=False) == 0
    feel(OFFSETS_N + 3 * PRESSED, 0.15)
    feel(OFFSETS_N, 0.06)
    assert feel(OFFSETS_N + 2 * PRESSED, is_open=False) == pytest.approx(2, abs=0.01)


def test_something_that_lay_on_it_at_power_up_is_forgotten(feel):
    feel(OFFSETS_N + 3 * PRESSED, 1)
    feel(OFFSETS_N, 0.35)
    assert feel(OFFSETS_N + 2 * PRESSED) == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("zeroed_before", [False, True])
def test_readings_that_the_hand_has_yet_to_make_are_no_zero(feel, zeroed_before):
    if zeroed_before:
        feel(OFFSETS_N)
    feel(0 * OFFSETS_N, 1)
    assert feel(OFFSETS_N) == 0
    assert feel(OFFSETS_N + 2 * PRESSED) == pytest.approx(2, abs=0.01)


def test_a_sensor_at_the_end_of_its_range_reads_as_the_strongest_grip(feel):
    feel(OFFSETS_N)
    assert feel(OFFSETS_N + 3, is_open=False) == 10
