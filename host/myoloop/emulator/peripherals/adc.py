"""The regular groups of ADC1 and ADC2, started by software, alone or as a scan by DMA (RM0090 chapter 13)."""

import itertools
import random
import struct
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from myoloop.emulator.feed import Feed
from myoloop.emulator.peripheral import Peripheral, Row, consecutive
from myoloop.emulator.peripherals.gpio import ANALOG

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

BATTERY_PIN = "PA3"
FULL_SCALE = 4095
PINS = (*(f"PA{number}" for number in range(8)), "PB0", "PB1", *(f"PC{number}" for number in range(6)))
ELECTRODE_INPUTS = (4, 5, 6, 7, 14, 15, 12, 11, 0, 1, 2, 3)  # by channel

_DONE, _STARTED, _OVERRUN = 1 << 1, 1 << 4, 1 << 5
_DONE_INTERRUPT, _SCAN, _OVERRUN_INTERRUPT = 1 << 5, 1 << 8, 1 << 26
_ON, _CONTINUOUS, _DMA, _DMA_GOES_ON, _LEFT_ALIGNED, _START = 1, 1 << 1, 1 << 8, 1 << 9, 1 << 11, 1 << 30
_NOT_MODELLED = 3 << 20 | 1 << 22 | 3 << 28  # injected channels, triggers
_SAMPLE_CLOCKS = (3, 15, 28, 56, 84, 112, 144, 480)
_MAX_CLOCK_HZ = 36e6
_WAKE_S = 3e-6
_NOISE_CODES = 2.0  # RMS; assumed, as erratum 2.2.15 of ES0182 gives no figure
_NOISE_VALUES = 4099


class Converter(Peripheral):
    """An ADC whose reference is the supply. As ADC2, it has only the battery's pin to read."""

    OFFSETS: ClassVar = consecutive("SR CR1 CR2 SMPR1 SMPR2 - - - - HTR LTR SQR1 SQR2 SQR3 - - - - - DR")
    RESET: ClassVar = {"HTR": 0xFFF}
    SPAN: ClassVar = 0x100

    def __init__(self, machine: "Machine", row: Row) -> None:
        super().__init__(machine, row)
        self.stalled = False
        self._ready_s = 0.0
        self._runs_on = False
        self._results: list[int] = []
        self._end = self.alarm(self._finish)

    def reset(self) -> None:
        super().reset()
        self._runs_on = False

    def _scans(self, length: int) -> int:
        """In continuous mode, as many as fill the DMA's buffer. Those after them go nowhere."""
        if not self.reg["CR2"] & _CONTINUOUS:
            return 1
        stream = self.machine.dma_streams.get(f"{self.name}_RX")
        if self.reg["CR2"] & (_DMA | _DMA_GOES_ON) != _DMA or not stream or stream.remaining % length:
            raise self.error(
                "continuous mode is modelled only with DDS clear, and a DMA stream that awaits whole scans"
            )
        if self._runs_on:
            raise self.error("it has not stopped since its last start, and its DMA has; clear ADON and DMA first")
        self._runs_on = True
        return stream.remaining // length

    def _sequence(self) -> list[int]:
        ranks = self.reg["SQR3"] & 0x3FFF_FFFF | (self.reg["SQR2"] & 0x3FFF_FFFF) << 30 | self.reg["SQR1"] << 60
        length = (self.reg["SQR1"] >> 20 & 15) + 1 if self.reg["CR1"] & _SCAN else 1
        inputs = [ranks >> 5 * rank & 31 for rank in range(length)]
        for number in inputs:
            if number >= len(PINS):
                raise self.error(f"the internal input {number} is not modelled")
            port, pin = self.machine.gpio.pin(PINS[number])
            if port.mode(pin) != ANALOG:
                raise self.error(f"input {number} is converted, but {PINS[number]} is not in analogue mode")
        return inputs

    def _codes(self, inputs: list[int]) -> list[int]:
        if [PINS[number] for number in inputs] != [BATTERY_PIN]:
            raise self.error(f"only {BATTERY_PIN} is modelled on this converter")
        supply = self.machine.supply
        return [min(round(supply.battery_pin_v() * FULL_SCALE / supply.volts), FULL_SCALE)]

    def _start(self) -> None:
        clock_hz = self.clock_hz / (2 + 2 * (self.machine.adc.reg["CCR"] >> 16 & 3))
        if clock_hz > _MAX_CLOCK_HZ:
            raise self.error(f"its clock is {clock_hz / 1e6:g} MHz, above the limit of 36; set ADCPRE")
        if self.time.now < self._ready_s:
            raise self.error("a conversion was started within 3 µs of ADON")
        if self._end.is_set or self.stalled or self.reg["SR"] & _OVERRUN:
            return
        sequence = self._sequence()
        scans = self._scans(len(sequence))
        times = self.reg["SMPR2"] & 0x3FFF_FFFF | self.reg["SMPR1"] << 30
        self._results = self._codes(sequence * scans)
        self.reg["SR"] |= _STARTED
        clocks = sum(12 + _SAMPLE_CLOCKS[times >> 3 * number & 7] for number in sequence)
        self._end.after(scans * clocks / clock_hz)

    def _finish(self) -> None:
        stream = self.machine.dma_streams.get(f"{self.name}_RX") if self.reg["CR2"] & _DMA else None
        if (
            stream
            and stream.item_bytes == 2
            and stream.remaining >= len(self._results)
            and not self.reg["CR2"] & _LEFT_ALIGNED
        ):
            stream.store(struct.pack(f"<{len(self._results)}H", *self._results))  # the usual case, and quick
            self.reg["DR"] = self._results[-1]
            return
        for code in self._results:
            self.reg["DR"] = code << 4 if self.reg["CR2"] & _LEFT_ALIGNED else code
            if not self.reg["CR2"] & _DMA:
                self.reg["SR"] |= _DONE
            elif stream := self.machine.dma_streams.get(f"{self.name}_RX"):
                stream.store(self.reg["DR"].to_bytes(4, "little")[: stream.item_bytes])
            else:
                self.reg["SR"] |= _OVERRUN
        self._signal()

    def _signal(self) -> None:
        status = self.reg["SR"]
        raised = (_DONE_INTERRUPT if status & _DONE else 0) | (_OVERRUN_INTERRUPT if status & _OVERRUN else 0)
        for irq in self.row.irqs:
            self.irq(irq, raised & self.reg["CR1"])

    def _write_sr(self, value: int) -> None:
        self.reg["SR"] &= value
        self._signal()

    def _write_cr2(self, value: int) -> None:
        if value & _NOT_MODELLED or self.reg["CR1"] >> 24 & 3:
            raise self.error("only 12-bit conversions of the regular group, started by software, are modelled")
        if value & ~self.reg["CR2"] & _ON:
            self._ready_s = self.time.now + _WAKE_S
        self.reg["CR2"] = value & ~_START
        if not value & (_ON | _DMA):
            self._runs_on = False
        if not value & _ON:
            self._end.cancel()
        elif value & _START:
            self._start()

    def _read_dr(self) -> int:
        self._write_sr(~_DONE)
        return self.reg["DR"]


class Adc(Converter):
    """ADC1, with the register that the converters share.

    Each start takes one frame from ``feed``, whose columns are the inputs in ``fed``. Other inputs hold ``volts``.
    Every conversion of volts has noise, unless the electrodes are ``ideal``. Codes that are fed stay exact.
    """

    OFFSETS: ClassVar = {**Converter.OFFSETS, "CCR": 0x304}
    SPAN: ClassVar = 0x400

    def __init__(self, machine: "Machine", row: Row) -> None:
        super().__init__(machine, row)
        self.feed = Feed()
        self.fed: list[int] = []
        self.volts = [0.0] * len(PINS)
        self.sensors: Callable[[], dict[int, float]] = dict  # the volts of whatever else is wired, by input
        chance = random.Random(0)
        self._noise = itertools.cycle(chance.gauss(0, _NOISE_CODES) for _ in range(_NOISE_VALUES))

    def _codes(self, inputs: list[int]) -> list[int]:
        frame, in_volts = self.feed.take() or ((), True)
        fed = dict(zip(self.fed, frame, strict=False))
        volts = dict(enumerate(self.volts)) | self.sensors() | (fed if in_volts else {})
        exact, per_volt = {} if in_volts else fed, FULL_SCALE / self.machine.supply.volts
        noise = itertools.repeat(0.0) if self.machine.electrodes.ideal else self._noise
        codes = [
            round(exact[number] if number in exact else volts[number] * per_volt + error)
            for number, error in zip(inputs, noise, strict=False)
        ]
        return [code if 0 <= code <= FULL_SCALE else FULL_SCALE * (code > 0) for code in codes]
