"""The ADS1298 through SPI1, with the datasheet's own numbers."""

import pytest

from myoloop.errors import DeviceError

RESET, START, RDATAC, SDATAC = b"\x06", b"\x08", b"\x10", b"\x11"
REFERENCE_ON, RATE_2K, LEAD_OFF = b"\x43\x00\xc0", b"\x41\x00\x84", b"\x44\x00\x03\x4f\x00\xff\x57\x00\x02"
POWER_UP = [0.13, RESET, 1e-5, SDATAC, REFERENCE_ON, 0.15, RATE_2K]


@pytest.fixture
def talk(chip):
    """Sends each bytes object under its own chip select, and waits each number of seconds."""
    chip.machine.electrodes.ideal = True
    for pin in ("PA5", "PA6", "PA7"):
        chip.pin(pin, 2, 5)
    chip["GPIOA.BSRR"] = 1 << 4
    chip.pin("PA4", 1)
    chip.enable("SPI1")
    chip["SPI1.CR1"] = 0x34D  # mode 1 at 4 MHz

    def exchange(byte):
        chip["SPI1.DR"] = byte
        chip.machine.run_until(lambda: chip["SPI1.SR"] & 1, 1, 1.25e-7)
        return chip["SPI1.DR"]

    def send(*steps, hold_s=2e-6):
        answer = b""
        for step in steps:
            if isinstance(step, float):
                chip.run(step)
                continue
            chip["GPIOA.BSRR"] = 1 << 20
            answer = bytes(map(exchange, step))
            chip.run(hold_s)
            chip["GPIOA.BSRR"] = 1 << 4
        return answer

    return send


def next_frame(chip, talk):
    assert chip.machine.run_until(lambda: not chip.machine.gpio.level("PB13"), 0.01, 1e-5)
    frame = talk(bytes(27))
    return frame[:3].hex(), [int.from_bytes(frame[start : start + 3], signed=True) for start in range(3, 27, 3)]


def test_registers_read_their_reset_values(talk):
    assert talk(0.13, RESET, 1e-5, SDATAC, b"\x20\x03" + bytes(4))[2:] == b"\x92\x06\x40\x40"


def test_volts_become_counts_by_gain_and_saturate(chip, talk):
    chip.machine.feed([[0.1, 0.1, 0.1, 0.1, -1e-3, 1.0, -1.0, 0.0]], volts=True)
    talk(*POWER_UP, b"\x46\x02\x10\x60\x81", RDATAC, START)
    step_v = 2.4 / (2**23 - 1)
    expected = [round(volts / step_v) for volts in (0.6, 0.1, 1.2, 0, -6e-3)]
    assert next_frame(chip, talk) == ("c00005", [*expected, 2**23 - 1, -(2**23), 0])


def test_frames_come_in_order_at_the_rate_set_after_the_filter_settles(chip, talk):
    chip.machine.feed([[index] * 8 for index in range(1, 9)])
    talk(*POWER_UP, RDATAC, START)
    started_s, times = chip.machine.time.now, []
    for index in (1, 2, 3):
        assert next_frame(chip, talk)[1] == [index] * 8
        times.append(chip.machine.time.now - started_s - 27 * 2e-6)
    assert times == pytest.approx([4616 / 2.048e6 + index / 2000 for index in range(3)], abs=2e-5)
    chip.run(1e-3)
    assert next_frame(chip, talk)[1] == [5] * 8
    assert chip.machine.electrodes.chips[0].missed == 1


@pytest.mark.parametrize(("setup", "status", "railed"), [([LEAD_OFF], "c04005", True), ([], "c00005", False)])
def test_a_loose_electrode_shows_only_with_lead_off_detection_on(chip, talk, setup, status, railed):
    chip.machine.electrodes.off = 1 << 2
    talk(*POWER_UP, *setup, RDATAC, START)
    seen, counts = next_frame(chip, talk)
    assert (seen, counts[2] == 2**23 - 1) == (status, railed)
    assert 0 < max(map(abs, counts[3:])) < 1000


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([0.1, RESET], "100 ms after power-up; wait 128 ms"),
        ([0.13, RESET, SDATAC], "within 18 clocks"),
        ([0.13, RESET, 1e-5, REFERENCE_ON], "send SDATAC"),
        ([0.13, SDATAC, REFERENCE_ON, 0.15, START], "no RESET since power-up"),
        ([0.13, RESET, 1e-5, START], "internal reference off"),
        ([0.13, RESET, 1e-5, SDATAC, REFERENCE_ON, START, 0.05], "150 ms that the reference needs"),
        ([*POWER_UP, b"\x43\x00\x80"], "reserved bit"),
        ([*POWER_UP, b"\x45\x00\x70"], "reserved bit or code"),
        ([*POWER_UP, b"\x59\x01"], "no 2 registers from 0x19"),
        ([*POWER_UP, b"\xff"], "0xff is no command"),
    ],
)
def test_a_wrong_start_up_is_rejected(talk, steps, message):
    with pytest.raises(DeviceError, match=f"ADS1298 0: .*{message}"):
        talk(*steps)


@pytest.mark.parametrize(
    ("control", "hold_s", "message"),
    [(0x34C, 2e-6, "needs SPI mode 1"), (0x345, 2e-6, "4 MHz or less"), (0x34D, 0.0, "CS rose within 4 clocks")],
)
def test_wrong_spi_timing_is_rejected(chip, talk, control, hold_s, message):
    chip["SPI1.CR1"] = control
    with pytest.raises(DeviceError, match=message):
        talk(0.13, SDATAC + REFERENCE_ON, hold_s=hold_s)
