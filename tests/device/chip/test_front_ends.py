"""Every front end, from volts at the electrodes to the counts that a controller takes."""

import numpy as np
import pytest

from myoloop.controller.adc import COUNTS_PER_VOLT

ENVELOPE, ELBOW = 1, 4
FULL_SCALE = 2**23 - 1
PER_VOLT = COUNTS_PER_VOLT["raw"]
SPARE = 0x0800_C000
DEMCR = 0xE000_EDFC
PERIOD = 20  # samples


def play_sine(board, channels):
    """Each channel has a size and a phase of its own."""
    sizes_v = np.linspace(5e-4, 2e-3, channels)
    sine = sizes_v * np.sin(2 * np.pi * np.arange(PERIOD)[:, None] / PERIOD + np.arange(channels))
    board.machine.feed(sine.tolist(), volts=True, loop=True)
    return sine


def error_v(frames, sine):
    """From the sine at its best start, but for the electrodes' offsets. A lost or repeated frame shows as well."""
    errors = [frames / PER_VOLT - sine[(start + np.arange(len(frames))) % PERIOD] for start in range(PERIOD)]
    return min(np.abs(error - error.mean(axis=0)).max() for error in errors)


def check_sine(board, rate, sine, tolerance_v=1e-5):
    before = board.sampled()["frames"]
    board.run(48 / rate)
    frames = board.frames()[before:]
    assert len(frames) == pytest.approx(48, abs=5)
    assert error_v(frames, sine) < tolerance_v
    assert board.sampled()["corrupt"] == board.sampled()["missed"] == 0


@pytest.mark.parametrize(
    ("adc", "part", "each", "chips"),
    [("ads1294", 1, 4, 3), ("ads1296", 2, 6, 2), ("ads1298", 3, 8, 1), ("ads1299", 4, 8, 2), ("ads1299-4", 4, 4, 1)],
)
def test_each_part_is_found_and_delivers_a_sine_at_every_rate(probe, adc, part, each, chips):
    board = probe(adc=adc, adcs=chips)
    channels = each * chips - 1
    fitted = board.fitted(channels)
    assert [fitted[name] for name in ("part", "channels", "slowest_hz", "fastest_hz")] == [
        part,
        each * chips,
        250,
        4000,
    ]
    assert fitted["picovolts"] == pytest.approx(1e12 / PER_VOLT, abs=1)
    sine = play_sine(board, channels)
    for rate in (250, 500, 1000, 2000, 4000):
        assert board.start(rate, channels)
        board.run(5 / rate)
        check_sine(board, rate, sine)
    board.machine.reset()  # the chips go on streaming
    board.run(0.02)
    assert board.start(1000, channels)
    assert not any(chip.breaches for chip in board.machine.electrodes.chips)
    assert not board.start(1000, each * chips + 1)
    assert not board.start(1500, 1)


@pytest.mark.parametrize(
    ("adc", "reference_v", "gains", "lacks"),
    [("ads1298", 2.4, (1, 2, 3, 4, 6, 8, 12), 24), ("ads1299", 4.5, (1, 2, 4, 6, 8, 12, 24), 3)],
)
def test_every_gain_gives_the_same_counts_per_volt_and_shows_its_rail(probe, adc, reference_v, gains, lacks):
    board = probe(adc=adc, adcs=1)
    board.machine.electrodes.ideal = True
    assert not board.set(gain=lacks)
    for gain in gains:
        range_v = min(reference_v / gain, 0.4)
        volts = np.array([1e-3, -0.05, 0.99 * range_v, 1.01 * range_v, -1.01 * range_v])
        board.machine.electrodes.feed.clear()
        board.machine.feed([volts.tolist()], volts=True, loop=True)
        assert board.set(gain=gain)
        assert board.start(2000, 5)
        board.run(0.01)
        assert board.frames()[-1] == pytest.approx([*volts[:3] * PER_VOLT, FULL_SCALE, -FULL_SCALE - 1], abs=7)
        fitted = board.fitted()
        assert (fitted["gain"], fitted["high_rail"]) == (gain, pytest.approx(range_v * PER_VOLT, abs=2))


def test_a_board_with_no_chip_says_so(probe):
    fitted = probe(adcs=0).fitted()
    assert (fitted["part"], fitted["channels"]) == (0, 0)


@pytest.mark.parametrize("rate", [200, 1926, 4000])
def test_amplifiers_on_the_chips_own_adc_deliver_a_sine(probe, rate):
    board = probe(adc="amplifiers")
    assert board.set(own_adc=True, gain=500)
    assert board.fitted(12)["fastest_hz"] >= 4000
    sine = play_sine(board, 12)
    assert board.start(rate, 12)
    check_sine(board, rate, sine)
    board.machine.electrodes.off = 1 << 3
    board.run(2 / rate)
    assert (board.frames()[-1] == FULL_SCALE).nonzero()[0].tolist() == [3]


def test_behind_an_unknown_gain_counts_are_volts_at_the_pin(probe):
    board = probe(adc="amplifiers")
    assert board.set(own_adc=True)
    board.machine.feed([[2e-3]], volts=True, loop=True)
    assert board.start(1000, 1)
    board.run(0.02)
    assert board.frames().mean() * board.fitted()["picovolts"] * 1e-12 == pytest.approx(1.0, abs=2e-3)


def test_averaging_halves_the_noise_of_the_chips_own_adc(probe):
    board = probe(adcs=0)
    board.machine.adc.volts[:] = [1.0] * 16
    assert board.start(2000, 8, ENVELOPE | ELBOW)
    board.run(0.1)
    frames = board.frames()
    codes = np.c_[frames[:, :8] / 2048, frames[:, 8] / 256 * 4095 / 180]
    assert codes.mean(axis=0) == pytest.approx(4095 / 3.3, abs=0.3)
    assert codes.std(axis=0) == pytest.approx(1, abs=0.2)  # the model's is 2


@pytest.mark.parametrize("adc", ["ads1298", "ads1299"])
def test_dry_electrodes_charge_before_the_first_sample_and_again_when_put_back(probe, adc):
    board = probe(adc=adc, adcs=1)
    electrodes = board.machine.electrodes
    electrodes.ideal = True
    electrodes.set_impedance(5e6, 10e-9)
    assert board.start(1000, 2)
    electrodes.off = 1
    board.run(0.3)
    assert board.sampled()["lead_off"] == 1
    assert 0.95 * 0.06 < board.frames()[0, 1] / PER_VOLT < 0.06  # 6 nA through each of two electrodes
    electrodes.off = 0
    board.run(0.05)
    assert board.frames()[-1] / PER_VOLT == pytest.approx([0.06 * (1 - 1 / np.e), 0.06], rel=0.06)


@pytest.mark.parametrize("adc", ["ads1298", "ads1299"])
def test_without_lead_off_detection_no_current_flows(probe, adc):
    board = probe(adc=adc, adcs=1)
    board.machine.electrodes.off = 1
    assert board.set(lead_off=False)
    assert board.start(1000, 2)
    board.run(0.03)
    assert not any(board.machine.electrodes.chips[0].lead_off_amps)
    assert board.sampled()["lead_off"] == 0
    assert 0.02 < np.ptp(board.frames()[:, 0]) / PER_VOLT < 0.1  # hum, and no rail


def test_offsets_are_there_by_default_but_not_under_counts(probe):
    board = probe(adcs=1)
    assert board.start(1000, 8)
    board.run(0.02)
    assert 1e-3 < np.abs(board.frames()[-1]).mean() / PER_VOLT < 0.02
    board.machine.feed([[7] * 8], loop=True)
    board.machine.electrodes.set_offset(2, 1e-3)
    board.run(0.02)
    assert board.frames()[-1].tolist() == [7, 7, 7 + round(1e-3 * PER_VOLT), 7, 7, 7, 7, 7]


@pytest.mark.parametrize(("tied_high", "bit", "seen"), [(0, 0, True), (0, 7, True), (2, 0, False), (2, 7, True)])
def test_wrong_bits_in_the_status_word_make_a_batch_corrupt(probe, tied_high, bit, seen):
    board = probe(adcs=1)
    board.machine.electrodes.chips[0].gpio_tied_high = tied_high
    assert board.start(2000, 8)
    board.run(0.02)
    assert board.sampled()["corrupt"] == 0
    board.machine.electrodes.bit_errors(0.2, bit)
    board.run(0.03)
    assert bool(board.sampled()["corrupt"]) == seen


def test_the_erratum_spoils_bit_0_only_at_medium_speed(probe):
    board = probe(adcs=1)
    board.machine.feed([[0] * 8], loop=True)
    assert board.start(4000, 8)
    board.run(0.08)
    assert not board.frames().any()
    speeds = 0x4002_0008
    board.machine.write(speeds, 4, board.machine.read(speeds) & ~(3 << 10) | 1 << 10)
    board.run(0.08)
    assert set(np.unique(board.frames())) - {0} <= {1, 1 << 8, 1 << 16}
    assert board.frames().any()


@pytest.mark.parametrize(
    ("adc", "channels", "rate", "mhz"),
    [
        ("ads1298", 32, 2000, 168),
        ("ads1298", 32, 2000, 16),
        ("ads1299", 32, 4000, 168),
        ("ads1299", 8, 4000, 16),
        ("amplifiers", 12, 4000, 168),
    ],
)
def test_no_frame_is_lost_while_the_flash_is_written(probe, adc, channels, rate, mhz):
    board = probe(adc=adc)
    board.ask("clock", mhz)
    assert board.set(own_adc=True, gain=500) if adc == "amplifiers" else board.set()
    sine = play_sine(board, channels)
    assert board.start(rate, channels)
    board.run(0.005)
    board.send("write", SPARE, 1024)
    check_sine(board, rate, sine)
    assert board.machine.flash.operations > 30
    assert board.answer()[0]
    assert error_v(board.frames(), sine) < 1e-5


def test_a_rate_that_the_bus_has_no_time_for_is_refused(probe):
    board = probe()
    board.ask("clock", 24)
    assert board.fitted(32)["fastest_hz"] == 2000
    assert not board.start(4000, 32)


def test_sampling_goes_on_when_a_debugger_stops_the_cycle_counter(probe):
    board = probe()
    sine = play_sine(board, 16)
    assert board.start(2000, 16)
    board.run(0.005)
    cpu = board.machine.cpu
    cpu.lib.emu_system_write(cpu.core, DEMCR, 0)
    check_sine(board, 2000, sine)
