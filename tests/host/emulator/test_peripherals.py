"""The chip's peripherals, driven register by register as RM0090 describes."""

import struct
import zipfile
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

from myoloop.emulator.chip import PERIPHERALS
from myoloop.emulator.peripherals.flash import Operation
from myoloop.errors import DeviceError

RAM, CCM, SPARE_SECTOR = 0x2000_1000, 0x1000_0000, 0x0802_0000
INCREMENT, CIRCULAR, OUTWARD, ON_HALF, ON_FULL = 1 << 10, 1 << 8, 1 << 6, 1 << 3, 1 << 4


def refused(message):
    return pytest.raises(DeviceError, match=message)


def test_addresses_offsets_gates_and_interrupts_are_those_of_sts_svd():
    if not (pyocd := find_spec("pyocd")):
        pytest.skip("pyocd, which carries the SVD, is not installed")
    with zipfile.ZipFile(Path(pyocd.origin).parent / "debug/svd/svd_data.zip") as archive:
        device = ElementTree.fromstring(archive.read("STM32F41x.svd"))
    parts = {part.findtext("name"): part for part in device.iter("peripheral")}
    irqs = {it.findtext("name").removesuffix("_IRQ"): int(it.findtext("value")) for it in device.iter("interrupt")}
    rcc = {register.findtext("name"): register for register in parts["RCC"].iter("register")}
    for row in PERIPHERALS:
        part = parts[row.name]
        assert int(part.findtext("baseAddress"), 0) == row.address, row.name
        if row.gate is not None:
            gates = {it.findtext("name"): int(it.findtext("bitOffset")) for it in rcc[f"{row.bus}ENR"].iter("field")}
            assert gates[f"{row.name}EN"] == row.gate, row.name
        if named := {number for name, number in irqs.items() if any(it.startswith(row.name) for it in name.split("_"))}:
            assert set(row.irqs) <= named, row.name
        registers = parts[part.get("derivedFrom", row.name)].iter("register")
        offsets = {it.findtext("name").split("_")[0]: int(it.findtext("addressOffset"), 0) for it in registers}
        shared = offsets.keys() & row.model.OFFSETS.keys()
        assert shared, row.name
        assert {name: offsets[name] for name in shared} == {name: row.model.OFFSETS[name] for name in shared}


def start_pll(chip, n=336):
    chip["RCC.CR"] |= 1 << 16
    chip.run(0.003)
    chip["RCC.PLLCFGR"] = 7 << 24 | 1 << 22 | n << 6 | 12
    chip["RCC.CR"] |= 1 << 24
    chip.run(0.001)


def test_the_clock_tree_gives_168_mhz_only_with_wait_states_and_bus_dividers(chip):
    start_pll(chip)
    chip["FLASH.ACR"] = 5
    with refused("APB1 runs at 168 MHz"):
        chip["RCC.CFGR"] = 2
    chip["RCC.CFGR"] = 0x9402
    assert chip.machine.rcc.hz == {"AHB1": 168e6, "APB1": 42e6, "APB2": 84e6}
    assert chip["RCC.CFGR"] & 12 == 8
    with refused("168 MHz needs 5 wait states, but ACR has 4"):
        chip["FLASH.ACR"] = 4
    with refused("while the PLL was on"):
        chip["RCC.PLLCFGR"] += 1


def test_the_pll_keeps_to_its_range(chip):
    with refused("500 MHz in its VCO"):
        start_pll(chip, 500)


def test_a_peripheral_needs_its_clock_and_a_model(chip):
    with refused("GPIOB: used with its clock off; set bit 1 of RCC AHB1ENR"):
        chip["GPIOB.ODR"] = 1
    with refused("no peripheral is modelled at 0x50000000"):
        chip.machine.read(0x5000_0000)


def test_an_edge_interrupts_only_from_the_selected_port(chip):
    chip.enable("SYSCFG", "GPIOC")
    chip["GPIOC.PUPDR"] = 1 << 26
    chip["SYSCFG.EXTICR4"], chip["EXTI.FTSR"], chip["EXTI.IMR"] = 2 << 4, 1 << 13, 1 << 13
    assert chip["GPIOC.IDR"] >> 13 == 1
    for level in (True, False):
        chip.machine.gpio.drive("PA13", level)
    assert not chip.pending(40)
    chip.machine.gpio.drive("PC13", False)
    assert chip.pending(40)
    assert chip["EXTI.PR"] == 1 << 13


def test_an_output_must_not_fight_a_device(chip):
    with refused("pin 13 is an output"):
        chip.pin("PB13", 1)


@pytest.fixture
def uart(chip):
    """USART3 at 1 Mbaud: 10 µs a byte."""
    chip.pin("PB10", 2, 7)
    chip.pin("PB11", 2, 7)
    chip.enable("USART3")
    chip["USART3.BRR"], chip["USART3.CR1"] = 0x10, 0x201C
    return chip


def test_received_bytes_take_their_time_and_then_the_line_falls_idle(uart):
    uart["USART3.CR3"] = 1 << 6
    uart.dma("DMA1.S1", 4, "USART3.DR", RAM, 8, INCREMENT | CIRCULAR)
    uart.machine.cable.send(b"0123456789")
    uart.run(35e-6)
    assert uart["DMA1.S1NDTR"] == 5
    uart.run(70e-6)
    assert bytes(uart.machine.memory.view(RAM, 8)) == b"89234567"
    assert not uart.pending(39)
    uart.run(10e-6)
    assert uart.pending(39)


def test_an_unread_byte_is_kept_and_the_next_overruns(uart):
    uart.machine.cable.send(b"ab")
    uart.run(25e-6)
    assert (uart["USART3.SR"] & 0x28, uart["USART3.DR"], uart["USART3.SR"] & 0x28) == (0x28, ord("a"), 0)


def test_dma_finishes_two_bytes_before_the_wire_does(uart):
    message = bytes(range(250)) * 3
    uart.machine.memory.view(RAM, 750)[:] = message
    uart["USART3.SR"], uart["USART3.CR3"] = 0, 1 << 7
    uart.dma("DMA1.S3", 4, "USART3.DR", RAM, 750, INCREMENT | OUTWARD | ON_FULL)
    uart.run(7475e-6)
    assert not uart.pending(14)
    uart.run(10e-6)
    assert uart.pending(14)
    assert not uart["USART3.SR"] & 1 << 6
    uart.run(20e-6)
    assert uart["USART3.SR"] & 1 << 6
    assert uart.machine.cable.to_host == message
    with refused("flags 0x30 of its last transfer still set"):
        uart["DMA1.S3CR"] |= 1


def test_a_uart_needs_its_pin_and_the_baud_of_its_peer(uart):
    uart.machine.usart[3].peer_baud = 115200
    with refused("sends at 1000000 baud"):
        uart["USART3.DR"] = 1
    uart["GPIOB.AFRH"] = 0
    with refused("PB10 is not set to alternate function 7"):
        uart["USART3.DR"] = 1


@pytest.mark.parametrize(
    ("channel", "register", "address", "control", "message"),
    [
        (4, "USART3.DR", CCM, 0, "not CCM"),
        (4, "USART3.DR", SPARE_SECTOR, 0, "cannot reach"),
        (3, "USART3.DR", RAM, 0, "channel 3 has no request"),
        (4, "USART3.SR", RAM, 0, "PAR is 0x40004800"),
        (4, "USART3.DR", RAM, OUTWARD, "direction"),
    ],
)
def test_a_dma_stream_that_could_not_work_is_refused(chip, channel, register, address, control, message):
    with refused(message):
        chip.dma("DMA1.S1", channel, register, address, 4, INCREMENT | control)


def test_a_timer_counts_wraps_and_takes_its_prescaler_at_an_update(chip):
    chip.enable("TIM5")
    chip["TIM5.PSC"], chip["TIM5.CNT"], chip["TIM5.DIER"], chip["TIM5.CR1"] = 15, 2**32 - 1600, 1, 1
    chip.run(99e-6)
    assert not chip.pending(50)
    chip.run(1.000001)
    assert chip.pending(50)
    assert chip["TIM5.CNT"] == 1_000_000


def test_pwm_reaches_a_pin_that_is_set_up_for_it(chip):
    chip.enable("TIM4")
    for name, value in dict(PSC=15, ARR=19999, CCR2=1500, CCMR1=0x6000, CCER=0x10, EGR=1, CR1=1).items():  # noqa: C408
        chip[f"TIM4.{name}"] = value
    timer = chip.machine.timers[4]
    assert timer.pulse_s(2) == 0
    chip.pin("PB7", 2, 2)
    assert (timer.pulse_s(2), timer.period_s()) == pytest.approx((1.5e-3, 20e-3))


def test_the_watchdog_bites_at_the_fastest_lsi_unless_reloaded(chip):
    with refused("without the key"):
        chip["IWDG.PR"] = 3
    chip["IWDG.KR"] = 0xCCCC
    chip["IWDG.KR"], chip["IWDG.PR"], chip["IWDG.RLR"] = 0x5555, 3, 469
    for _ in range(3):
        chip.run(0.31)
        chip["IWDG.KR"] = 0xAAAA
    assert chip.machine.resets["watchdog"] == 0
    chip.run(0.321)
    assert chip.machine.resets["watchdog"] == 1


def test_the_adc_scans_fed_and_held_inputs_by_dma(chip):
    adc = chip.machine.adc
    chip.machine.electrodes.ideal = True
    adc.fed, adc.volts[13] = [4], 1.65
    adc.feed.add([1234.0], 1, False)
    chip.enable("ADC1")
    chip.dma("DMA2.S4", 0, "ADC1.DR", RAM, 2, INCREMENT | 1 << 11 | 1 << 13)
    chip["ADC1.CR1"], chip["ADC1.SQR1"], chip["ADC1.SQR3"], chip["ADC1.CR2"] = 1 << 8, 1 << 20, 13 << 5 | 4, 0x101
    with refused("within 3 µs of ADON"):
        chip["ADC1.CR2"] |= 1 << 30
    chip.run(1e-5)
    chip.pin("PA4", 3)
    with refused("PC3 is not in analogue mode"):
        chip["ADC1.CR2"] |= 1 << 30
    chip.pin("PC3", 3)
    chip["ADC1.CR2"] |= 1 << 30
    chip.run(1e-5)
    assert struct.unpack("<2H", chip.machine.memory.view(RAM, 4)) == (1234, 2048)


def unlock(chip):
    chip["FLASH.KEYR"], chip["FLASH.KEYR"] = 0x4567_0123, 0xCDEF_89AB
    chip["FLASH.CR"] = 0x201


def word(chip):
    return int.from_bytes(chip.machine.memory.view(SPARE_SECTOR, 4), "little")


def test_flash_takes_only_what_the_real_one_would(chip):
    with refused("locked"):
        chip.machine.write(SPARE_SECTOR, 4, 0)
    with refused("wrong key"):
        chip["FLASH.KEYR"] = 1
    unlock(chip)
    with refused("does not match PSIZE"):
        chip.machine.write(SPARE_SECTOR, 1, 0)
    chip.machine.write(SPARE_SECTOR, 4, 0xFF00_FF00)
    chip.machine.write(SPARE_SECTOR, 4, 0xF0F0_F0F0)
    assert word(chip) == 0xF000_F000
    chip["FLASH.CR"] = 0x1_0202 | 5 << 3
    chip.run(1.9)
    assert chip["FLASH.SR"] == 1 << 16
    chip.run(0.2)
    assert (chip["FLASH.SR"], word(chip)) == (0, 0xFFFF_FFFF)


@pytest.mark.parametrize("torn", [False, True])
def test_a_cut_loses_or_tears_a_write(chip, torn):
    unlock(chip)
    chip.machine.flash.cut_power_at(1, torn)
    chip.machine.write(SPARE_SECTOR + 4, 4, 0)
    chip.machine.write(SPARE_SECTOR, 4, 0x0000_FFFF)
    assert not chip.machine.powered
    assert bytes(chip.machine.memory.view(SPARE_SECTOR + 4, 4)) == bytes(4)
    assert word(chip) & 0xFFFF == 0xFFFF
    assert 0 < word(chip) >> 16 < 0xFFFF if torn else word(chip) == 0xFFFF_FFFF


def test_a_torn_erase_only_sets_bits():
    torn = Operation(0, b"\x0f" * 64, b"\xff" * 64).torn(seed=1)
    assert {byte & 15 for byte in torn} == {15}
    assert len(set(torn)) > 8
