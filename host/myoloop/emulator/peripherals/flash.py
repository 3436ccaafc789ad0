"""The flash interface: wait states, locks, programming, erasing, option bytes, a failing supply (RM0090 chapter 3)."""

import math
import random
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from myoloop.emulator.memory import FLASH_ADDRESS, SECTORS
from myoloop.emulator.option_bytes import BROWN_OUT_BITS
from myoloop.emulator.peripheral import Peripheral, Row, consecutive

if TYPE_CHECKING:
    from myoloop.emulator.machine import Machine

_KEYS = (0x4567_0123, 0xCDEF_89AB)
_PROGRAM, _ERASE_SECTOR, _ERASE_ALL, _START, _INTERRUPT, _LOCK = 1, 2, 4, 1 << 16, 1 << 24, 1 << 31
_DONE, _BUSY = 1, 1 << 16
_PREFETCH, _CODE_CACHE, _DATA_CACHE = 1 << 8, 1 << 9, 1 << 10
_OPTION_KEYS = (0x0819_2A3B, 0x4C5D_6E7F)
_OPTIONS_LOCK, _OPTIONS_START = 1, 2
_HZ_PER_WAIT_STATE = {2.7: 30e6, 2.4: 24e6, 2.1: 22e6, 0.0: 20e6}  # from each voltage up
_LEAST_V = (1.8, 2.1, 2.7)  # for an operation to last, by parallelism
_OPTIONS_S = 0.5  # the datasheet gives none; they are erased first, so this is a small sector's
_PROGRAM_S = 100e-6  # the longest; 16 is typical
# The datasheet's longest erase, by the sector's size and then by parallelism: 8, 16, 32 bits.
_ERASE_S = {0x4000: (0.8, 0.6, 0.5), 0x1_0000: (2.4, 1.4, 1.1), 0x2_0000: (4.0, 2.6, 2.0)}


class Operation(NamedTuple):
    """One word programmed or one sector erased: the bytes at ``offset`` become ``after``."""

    offset: int
    before: bytes
    after: bytes

    def torn(self, seed: int) -> bytes:
        """What a cut midway leaves: each bit that was to change has or has not."""
        before, after = int.from_bytes(self.before), int.from_bytes(self.after)
        changed = (before ^ after) & random.Random(seed).getrandbits(8 * len(self.after))
        return (before ^ changed).to_bytes(len(self.after))


class FlashController(Peripheral):
    OFFSETS = consecutive("ACR KEYR OPTKEYR SR CR OPTCR")
    RESET: ClassVar = {"CR": _LOCK}

    def __init__(self, machine: "Machine", row: Row) -> None:
        super().__init__(machine, row)
        self.operations = 0
        self.observer: Callable[[Operation], None] = lambda _: None
        self._cut: tuple[int, bool] | None = None
        self._keys_seen = self._option_keys_seen = 0
        self._last: Operation | None = None
        self._weak: list[Operation] = []
        self._end = self.alarm(self._finish)

    @property
    def busy(self) -> bool:
        return self._end.is_set

    @property
    def brown_out_level(self) -> int:
        """0 is off."""
        return 3 - (self.machine.memory.option_bytes.value >> 2 & 3)

    def lose_weak_bits(self) -> None:
        """What was written on too low a supply reads back well until the power goes."""
        for operation in self._weak:
            self.store(operation.offset, operation.torn(operation.offset))
        self._weak.clear()

    def cut_power_at(self, operation: int, torn: bool = False) -> None:
        """Lose power just before, or torn in the middle of, a coming operation. 0 is the next."""
        self._cut = (self.operations + operation, torn)

    def reset(self) -> None:
        if self._end.is_set and self._last:
            self.store(self._last.offset, self._last.torn(self.operations - 1))
        super().reset()
        self.reg["OPTCR"] = self.machine.memory.option_bytes.value
        self._keys_seen = self._option_keys_seen = 0
        self._set_access()

    def clock_changed(self) -> None:
        volts, waits = self.machine.supply.volts, self.reg["ACR"] & 7
        hz_each = next(hz for least_v, hz in _HZ_PER_WAIT_STATE.items() if volts >= least_v)
        if waits < (needed := math.ceil(self.clock_hz / hz_each) - 1):
            raise self.error(
                f"at {volts:g} V, {self.clock_hz / 1e6:g} MHz needs {needed} wait states, but ACR has {waits}"
            )

    def supply_changed(self) -> None:
        self.clock_changed()
        if self.busy and self._last:
            self._note_if_weak(self._last)

    def store(self, offset: int, data: bytes) -> None:
        self.machine.memory.flash[offset : offset + len(data)] = data
        self.machine.cpu.lib.emu_flash_changed(self.machine.cpu.core, offset, len(data))

    def program(self, address: int, size: int, value: int) -> None:
        """A store by the processor."""
        control, offset = self.reg["CR"], address - FLASH_ADDRESS
        if offset < 0:
            raise self.error(f"the program wrote to {address:#x}, through a null pointer perhaps")
        if control & _LOCK or control & (_PROGRAM | _ERASE_SECTOR | _ERASE_ALL) != _PROGRAM:
            raise self.error(f"{address:#010x} was written while CR was locked, or PG was not its only operation")
        if size != 1 << self._parallelism() or offset % size:
            raise self.error(f"a write of {size} bytes at {address:#010x} does not match PSIZE, or is misaligned")
        before = self.machine.memory.flash[offset : offset + size]
        after = (int.from_bytes(before, "little") & value).to_bytes(size, "little")  # only an erase sets bits
        self._perform(Operation(offset, before, after), _PROGRAM_S)

    def _parallelism(self) -> int:
        if (code := self.reg["CR"] >> 8 & 3) == 3:
            raise self.error("64-bit parallelism needs an external programming voltage")
        return code

    def _note_if_weak(self, operation: Operation) -> None:
        if self.machine.supply.volts < _LEAST_V[self._parallelism()]:
            self._weak.append(operation)

    def _occupy(self, seconds: float) -> None:
        self._end.at((self._end.due_s if self._end.is_set else self.time.now) + seconds)
        self.machine.cpu.core.flash_busy_until = self.time.cycle_at(self._end.due_s)

    def _perform(self, operation: Operation, seconds: float) -> None:
        if self._cut == (self.operations, False):
            self._cut = None
            self._end.cancel()
            self.machine.power_off()
            return
        self.observer(operation)
        self.store(operation.offset, operation.after)
        self._last = operation
        if self._weak:
            redone = range(operation.offset, operation.offset + len(operation.after))
            self._weak = [it for it in self._weak if it.offset not in redone or len(it.after) > len(redone)]
        self._note_if_weak(operation)
        self._occupy(seconds)
        self.operations += 1
        if self._cut == (self.operations - 1, True):
            self._cut = None
            self.machine.power_off()

    def _finish(self) -> None:
        self.reg["CR"] &= ~_START
        if self.reg["OPTCR"] & _OPTIONS_START:
            self.reg["OPTCR"] &= ~_OPTIONS_START
            self.machine.memory.option_bytes.program(self.reg["OPTCR"] | _OPTIONS_LOCK)
        if self.reg["CR"] & _INTERRUPT:
            self.reg["SR"] |= _DONE
            self.irq(self.row.irqs[0], True)

    def _set_access(self) -> None:
        value, cpu = self.reg["ACR"], self.machine.cpu
        caches = (bool(value & bit) for bit in (_PREFETCH, _CODE_CACHE, _DATA_CACHE))
        cpu.lib.emu_set_flash_access(cpu.core, value & 7, *caches)

    def _write_acr(self, value: int) -> None:
        if (value & self.reg["ACR"] & (_CODE_CACHE | _DATA_CACHE)) << 2 & value:
            raise self.error("a cache was reset while it was enabled")
        self.reg["ACR"] = value
        self.clock_changed()
        self._set_access()

    def _write_keyr(self, value: int) -> None:
        if not self.reg["CR"] & _LOCK or value != _KEYS[self._keys_seen]:
            raise self.error("a wrong key, or a key while CR is unlocked, locks the flash until the next reset")
        self._keys_seen ^= 1
        if not self._keys_seen:
            self.reg["CR"] &= ~_LOCK

    def _read_sr(self) -> int:
        return self.reg["SR"] | (_BUSY if self._end.is_set else 0)

    def _write_sr(self, value: int) -> None:
        self.reg["SR"] &= ~value
        self.irq(self.row.irqs[0], self.reg["SR"] & _DONE)

    def _write_cr(self, value: int) -> None:
        if self.reg["CR"] & _LOCK and not value & _LOCK and value:
            raise self.error("CR was written while locked; write the two keys to KEYR first")
        if self.reg["CR"] & _LOCK:
            return
        self.reg["CR"] = value
        if not value & _START:
            return
        if value & (_PROGRAM | _ERASE_SECTOR | _ERASE_ALL) != _ERASE_SECTOR or value >> 3 & 15 >= len(SECTORS):
            raise self.error(f"CR = {value:#x} does not start the erase of one of the {len(SECTORS)} sectors")
        offset, size = SECTORS[value >> 3 & 15]
        before = self.machine.memory.flash[offset : offset + size]
        self._perform(Operation(offset, before, b"\xff" * size), _ERASE_S[size][self._parallelism()])

    def _write_optkeyr(self, value: int) -> None:
        if not self.reg["OPTCR"] & _OPTIONS_LOCK or value != _OPTION_KEYS[self._option_keys_seen]:
            raise self.error(
                "a wrong key, or a key while OPTCR is unlocked, locks the option bytes until the next reset"
            )
        self._option_keys_seen ^= 1
        if not self._option_keys_seen:
            self.reg["OPTCR"] &= ~_OPTIONS_LOCK

    def _write_optcr(self, value: int) -> None:
        if self.reg["OPTCR"] & _OPTIONS_LOCK or self.busy:
            raise self.error("OPTCR was written while locked or busy; write the two keys to OPTKEYR first")
        if (value ^ self.reg["OPTCR"]) & ~(BROWN_OUT_BITS | _OPTIONS_LOCK | _OPTIONS_START):
            raise self.error("of the option bytes, only the brown-out level is modelled")
        self.reg["OPTCR"] = value
        if not value & _OPTIONS_START:
            return
        if self.machine.supply.volts < _LEAST_V[-1]:
            raise self.error("the option bytes were programmed on a low supply, which may lock the chip")
        self._last = None
        self._occupy(_OPTIONS_S)
