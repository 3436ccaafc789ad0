"""TI's ADS1298 and its kin, with the START pin low, RESET and PWDN high, and the GPIO pins bare.

Where the chip would convert nonsense, the model stops the board and says why. A rule of the datasheet that a chip may
forgive, and that older firmware breaks, is only noted in ``breaches``.
"""

import struct
from collections.abc import Callable, Sequence
from operator import add, mul
from typing import TYPE_CHECKING

from myoloop.emulator.cpu import FirmwareError
from myoloop.emulator.devices.ads_parts import (
    BIAS_SENSN,
    BIAS_SENSP,
    CH1SET,
    CONFIG1,
    CONFIG3,
    CONFIG4,
    GPIO,
    ID,
    LOFF,
    LOFF_SENSN,
    LOFF_SENSP,
    LOFF_STATN,
    LOFF_STATP,
    Part,
)
from myoloop.emulator.timeline import TOLERANCE_S, Alarm

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

FULL_SCALE = (1 << 23) - 1
CLOCK_S = 1 / 2.048e6

WAKEUP, STANDBY, RESET, START, STOP, RDATAC, SDATAC, RDATA, RREG, WREG = 2, 4, 6, 8, 10, 16, 17, 18, 0x20, 0x40

_REFERENCE_ON, _BIAS_ON = 0x80, 0x04
_POWER_ON_S = 2**18 * CLOCK_S
_REFERENCE_S = 0.15
_RESET_S = 18 * CLOCK_S
_DECODE_S = 4 * CLOCK_S
_MAX_SCLK_HZ = 20e6
_FLOATING_GPIO = 0b0101  # a bare input may read as anything

# The chip's inputs, whether they are in volts, any volts to add, and as bits the electrodes that are off the skin.
Inputs = tuple[Sequence[float], bool, Sequence[float] | None, int]


class Ads1298:
    def __init__(
        self, machine: "Machine", part: Part, name: str, select_pin: str, inputs: Callable[[], Inputs]
    ) -> None:
        self.part, self.name = part, name
        self.on_ready: Callable[[bool], None] = lambda _: None  # the level of DRDY
        self.on_current: Callable[[], None] = lambda: None  # called when ``lead_off_amps`` changes
        self.lead_off_amps = [0.0] * part.channels  # through both electrodes of each channel together
        self.breaches: set[str] = set()
        self.gpio_tied_high = 0  # as bits
        self.stalled = False
        self.frames = self.missed = 0  # missed: overwritten before the last byte was read
        self._machine = machine
        self._time = machine.time
        self._inputs = inputs
        self._words = struct.Struct(f">{1 + part.channels}i")
        self._conversion = Alarm(machine.time, self._convert)
        self._selected = False
        self.power_off()
        machine.gpio.watch(select_pin, self._select, pull_up=True)

    def power_off(self) -> None:
        self._reset()
        self._powered_s = float("inf")
        self._was_reset = False

    def power_on(self) -> None:
        self._powered_s = self._time.now
        self._set_ready(False)

    @property
    def converting(self) -> bool:
        return self._conversion.is_set

    @property
    def period_s(self) -> float:
        config = self.registers[CONFIG1]
        return self.part.fastest_clocks[config >> 7] * (1 << (config & 7)) * CLOCK_S

    def exchange(self, data: bytes, mode: int, start_s: float, clock_hz: float) -> bytes | None:
        if self._ready:  # the first clock raises DRDY, whichever chip is selected
            self._set_ready(False)
        if not self._selected:
            return None
        if mode != 1 or clock_hz > _MAX_SCLK_HZ:
            raise self._error(f"it needs SPI mode 1 at up to 20 MHz, not mode {mode} at {clock_hz / 1e6:g} MHz")
        byte_s = 8 / clock_hz
        self._clocked_until_s = start_s + len(data) * byte_s
        if not self._command and not any(data):
            return self._shift_out(len(data))
        answer = b""
        for index, byte in enumerate(data):
            answer += self._shift_out(1)
            if byte or self._command:
                self._hear(byte, start_s + index * byte_s, start_s + (index + 1) * byte_s)
        return answer

    def _error(self, message: str) -> FirmwareError:
        return FirmwareError(f"{self.name}: {message}")

    def _reset(self) -> None:
        values = {ID: self.part.id, **self.part.reset_values}
        self.registers = bytearray(values.get(address, 0) for address in range(self.part.registers))
        self._conversion.cancel()
        self._continuous = True
        self._ready = self._standby = self._unread = False
        self._command = self._output = self._frame = b""
        self._reference_s = self._heard_s = self._clocked_until_s = self._deaf_until_s = self._stopped_s = -1.0
        self._configure()

    def _set_ready(self, ready: bool) -> None:
        self._ready = ready
        self.on_ready(not ready)

    def _select(self, level: bool) -> None:
        self._selected = not level
        if not level:
            return
        self._command = b""
        now = self._time.now + TOLERANCE_S
        if self._machine.resetting:  # the pins float, which is no fault of the program
            self._clocked_until_s = self._heard_s = -1.0
        elif now < self._clocked_until_s:
            raise self._error("CS rose while SPI was still clocking")
        elif now < self._heard_s + _DECODE_S:
            raise self._error("CS rose within 4 clocks (2 µs) of a command's last bit")

    def _shift_out(self, count: int) -> bytes:
        answer, self._output = self._output[:count], self._output[count:]
        if answer and not self._output:
            self._unread = False
        return answer.ljust(count, b"\0")

    def _hear(self, byte: int, start_s: float, end_s: float) -> None:
        if start_s < self._powered_s + _POWER_ON_S:
            raise self._error(f"a command came {(start_s - self._powered_s) * 1e3:.0f} ms after power-up; wait 128 ms")
        if start_s + TOLERANCE_S < self._deaf_until_s:
            raise self._error("a command came within 18 clocks (9 µs) of RESET")
        if end_s + TOLERANCE_S < self._heard_s + _DECODE_S:
            raise self._error("command bytes came under 4 clocks (2 µs) apart; clock them at 4 MHz or less")
        self._heard_s = end_s
        if self._command or byte & 0xE0 in (RREG, WREG):
            self._command += bytes([byte])
            self._access_registers()
        else:
            self._obey(byte, end_s)

    def _obey(self, opcode: int, now: float) -> None:
        if self._standby and opcode != WAKEUP:
            raise self._error(f"command {opcode:#04x} came in standby, where only WAKEUP may")
        if self._continuous and opcode != SDATAC:
            self.breaches.add(f"command {opcode:#04x} came in RDATAC mode, before SDATAC")
        if opcode == RESET:
            self._reset()
            self._set_ready(False)
            self._was_reset, self._heard_s, self._deaf_until_s = True, now, now + _RESET_S
        elif opcode == START:
            self._start(now)
        elif opcode in (STOP, STANDBY, WAKEUP):
            self._standby = opcode == STANDBY
            if opcode != WAKEUP and self.converting:
                self._stopped_s = self._conversion.due_s  # the conversion under way still finishes
                self._conversion.cancel()
        elif opcode in (RDATAC, SDATAC):
            self._continuous, self._output, self._unread = opcode == RDATAC, b"", False
        elif opcode == RDATA and not self._continuous:
            self._output = self._frame
        else:
            raise self._error(f"{opcode:#04x} is no command, or none in RDATAC mode")

    def _access_registers(self) -> None:
        command = self._command
        if self._continuous:
            raise self._error("registers cannot be read or written in RDATAC mode, which a reset selects; send SDATAC")
        if len(command) < 2:
            return
        first, count = command[0] & 31, (command[1] & 31) + 1
        if first + count > self.part.registers:
            raise self._error(f"there are no {count} registers from {first:#04x}")
        if command[0] & 0xE0 == RREG:
            readable = self.registers.copy()
            readable[GPIO] = self._gpio << 4 | readable[GPIO] & 15
            self._output, self._command = bytes(readable[first : first + count]), b""
        elif len(command) > 2:
            self._write_register(first + len(command) - 3, command[-1])
            self._command = command if len(command) < 2 + count else b""

    def _write_register(self, address: int, value: int) -> None:
        mask, fixed = self.part.fixed_bits.get(address, (0, 0))
        is_channel = CH1SET <= address < CH1SET + self.part.channels
        unusable = (address == CONFIG1 and value & 7 == 7) or (is_channel and (value >> 4 & 7 == 7 or value & 8))
        if value & mask != fixed or unusable:
            raise self._error(f"{value:#04x} in register {address:#04x} sets a reserved bit or code")
        if address == CONFIG3 and value & ~self.registers[CONFIG3] & _REFERENCE_ON:
            self._reference_s = self._time.now + _REFERENCE_S
        if CH1SET + self.part.channels <= address < BIAS_SENSP:
            return  # a smaller part lacks these
        if address not in (ID, LOFF_STATP, LOFF_STATN):
            self.registers[address] = value
            self._configure()

    def _configure(self) -> None:
        """Work out once what every conversion needs."""
        registers, part = self.registers, self.part
        settings = registers[CH1SET : CH1SET + part.channels]
        reference_v = part.references_v[registers[CONFIG3] >> 5 & 1]
        self._connected = [float(setting & 0x87 == 0) for setting in settings]  # powered, and on its electrodes
        self._per_volt = [
            connected * part.gains[setting >> 4 & 7] * FULL_SCALE / reference_v
            for connected, setting in zip(self._connected, settings, strict=True)
        ]
        inputs = registers[GPIO] & 15
        self._gpio = _FLOATING_GPIO & inputs | registers[GPIO] >> 4 & ~inputs | self.gpio_tied_high
        biased = 0xFF if registers[LOFF] & 3 == part.lead_off_dc else 0
        positive, negative = self._sensed = registers[LOFF_SENSP] & biased, registers[LOFF_SENSN] & biased
        each_amps = part.lead_off_amps[registers[LOFF] >> 2 & 3]
        amps = [each_amps * ((positive >> index & 1) + (negative >> index & 1)) for index in range(part.channels)]
        if amps != self.lead_off_amps:
            self.lead_off_amps = amps
            self.on_current()

    def _start(self, now: float) -> None:
        if not self._was_reset:
            raise self._error("START came with no RESET since power-up")
        if not self.registers[CONFIG3] & _REFERENCE_ON:
            raise self._error("START came with the internal reference off, and the board has no other; see CONFIG3")
        if now < self._stopped_s:
            self.breaches.add("START came before the conversion that STOP let finish had done so")
        if self.registers[CONFIG3] & _BIAS_ON and not self.registers[BIAS_SENSP] | self.registers[BIAS_SENSN]:
            self.breaches.add("the bias amplifier senses no channel, so it cancels no hum")
        if self.gpio_tied_high & ~self.registers[GPIO]:
            raise self._error("a GPIO pin is an output, and fights the supply that it is tied to")
        if not self.converting:
            self._unread = False
            self._conversion.at(
                now + self.part.settling_periods * self.period_s + 8 * CLOCK_S
            )  # the digital filter settles

    def _convert(self) -> None:
        now = self._conversion.due_s
        self._conversion.at(now + self.period_s)
        if now < self._reference_s:
            raise self._error("it is converting within the 150 ms that the reference needs after CONFIG3 turns it on")
        if self.stalled:
            return
        self._frame = self._sample()
        self.frames += 1
        if self._continuous:
            self.missed += self._unread or now < self._clocked_until_s
            self._output, self._unread = self._frame, True
        if self._ready:
            self.on_ready(True)
        self._set_ready(True)

    def _sample(self) -> bytes:
        values, in_volts, added_v, off = self._inputs()
        scales = self._per_volt if in_volts else self._connected
        scaled = map(mul, values, scales)  # this runs for every frame, and map is the quickest way
        counts = list(map(round, map(add, scaled, map(mul, added_v, self._per_volt)) if added_v else scaled))
        positive, negative = off & self._sensed[0], off & self._sensed[1]
        if railed := positive | negative:  # the lead-off current has nowhere to go
            counts = [FULL_SCALE if railed >> index & 1 and scales[index] else it for index, it in enumerate(counts)]
        if not self.registers[CONFIG4] & 2:
            positive = negative = 0
        self.registers[LOFF_STATP], self.registers[LOFF_STATN] = positive, negative
        if max(counts) > FULL_SCALE or min(counts) < -FULL_SCALE:
            counts = [min(max(count, -FULL_SCALE - 1), FULL_SCALE) for count in counts]
        frame = bytearray(self._words.pack(0xC0_0000 | positive << 12 | negative << 4 | self._gpio, *counts))
        del frame[::4]  # each word has 24 bits
        return bytes(frame)
