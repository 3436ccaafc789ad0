"""An upper bound on the stack, from the machine code itself, so that it holds for either compiler."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from elf import Elf, Symbol

_EXCEPTION_FRAME_BYTES = 108  # with the FPU's registers and alignment
_VECTOR_RESET, _VECTOR_PEND_SV, _VECTOR_TICK, _FIRST_IRQ = 1, 14, 15, 16
_IRQ_PRIORITIES = 2  # sampling, and serial lines
# RAM is beyond the reach of a branch in flash, so the linker puts a jump between them. LLVM's name for it, and GNU's:
_VENEER = re.compile(r"__Thumb\w*?Thunk_(\w+)|__([\w.]+)_veneer")


@dataclass
class _Function:
    name: str
    frame_bytes: int = 0
    callees: set[int] = field(default_factory=set)
    calls_pointer: bool = False


def _signed(value: int, bits: int) -> int:
    return value - (value >> bits - 1 << bits)


def _modified_immediate(code: int) -> int:
    value, rotation = 0x80 | code & 0x7F, code >> 7
    return code if code < 0x100 else (value >> rotation | value << 32 - rotation) & 0xFFFFFFFF


def _pushed_bytes(first: int, second: int) -> int:
    immediate = (first >> 10 & 1) << 11 | (second >> 12 & 7) << 8 | second & 0xFF
    to_sp = second & 0x8F00 == 0x0D00
    if first & 0xFFEF == 0xEBAD and to_sp:
        raise ValueError("a frame of variable size")
    forms = [
        (first & 0xFE00 == 0xB400, 4 * (first & 0x1FF).bit_count()),  # push
        (first & 0xFF80 == 0xB080, 4 * (first & 0x7F)),  # sub sp
        (first == 0xE92D, 4 * second.bit_count()),  # push.w
        (first & 0xFFBF == 0xED2D or first == 0xE96D, 4 * (second & 0xFF)),  # vpush, strd [sp, #-n]!
        (first == 0xF84D and second & 0x0F00 == 0x0D00, second & 0xFF),  # str [sp, #-n]!
        (first & 0xFBEF == 0xF1AD and to_sp, _modified_immediate(immediate)),  # sub.w sp
        (first & 0xFBFF == 0xF2AD and to_sp, immediate),  # subw sp
    ]
    return sum(size for matches, size in forms if matches)


def _branch_offset(first: int, second: int) -> int | None:
    if first & 0xF800 == 0xE000:
        return _signed(first & 0x7FF, 11) * 2
    if first & 0xF800 != 0xF000 or not second & 0x8000:
        return None
    sign, j1, j2 = first >> 10 & 1, second >> 13 & 1, second >> 11 & 1
    if second & 0x1000:  # bl, b.w
        high = sign << 2 | (1 ^ j1 ^ sign) << 1 | 1 ^ j2 ^ sign
        return _signed(high << 21 | (first & 0x3FF) << 11 | second & 0x7FF, 24) * 2
    if first & 0x380 == 0x380:  # not a branch, but a barrier or the like
        return None
    return _signed((sign << 2 | j2 << 1 | j1) << 17 | (first & 0x3F) << 11 | second & 0x7FF, 20) * 2


class Program:
    def __init__(self, elf: Elf) -> None:
        self._start, image = elf.flash()
        self._image = image + bytes(2)
        symbols = elf.symbols()
        self._is_data = {s.address: s.name[1] == "d" for s in symbols if s.name[:2] in ("$d", "$t")}
        self._constants: set[int] = set()
        self._copied_to, self._copied_from = elf.address_of("ld_data"), elf.address_of("ld_data_source")
        functions = [s for s in symbols if s.is_function and (s.size or _VENEER.fullmatch(s.name))]
        self._entries = sorted({s.address & ~1 for s in functions})
        self._by_name = {s.name: s.address & ~1 for s in functions}
        self._functions = {s.address & ~1: self._read(s) for s in functions}
        words = struct.unpack_from(f"<{len(self._image) // 4}I", self._image)
        table_words = next(symbol.size for symbol in symbols if symbol.name == "vectors") // 4
        self._vectors = [word & ~1 for word in words[:table_words]]
        # A pointer may lead to any function whose address stands in the image, as a word or in a movw.
        stored = set(words[table_words:])
        self._pointed_at = {at for at in self._functions if at + 1 in stored or at + 1 & 0xFFFF in self._constants}
        tables = [((s.address - self._start) // 4, s.size // 4) for s in symbols if s.name.endswith("_driver")]
        self._drivers = {word & ~1 for first, count in tables for word in words[first : first + count]}
        self._depths: dict[int, int] = {}

    def _instructions(self, start: int, end: int) -> Iterator[tuple[int, int, int]]:
        at, in_data = start, False
        moved_by = self._copied_to - self._copied_from if start >= self._copied_to else 0  # code that runs in RAM
        while at < end:
            in_data = self._is_data.get(at, in_data)
            first, second = struct.unpack_from("<HH", self._image, at - moved_by - self._start)
            if not in_data:
                yield at, first, second
            at += 4 if first >= 0xE800 and not in_data else 2

    def _read(self, symbol: Symbol) -> _Function:
        if veneer := _VENEER.fullmatch(symbol.name):
            return _Function(symbol.name, callees={self._by_name[veneer[1] or veneer[2]]})
        function, start = _Function(symbol.name), symbol.address & ~1
        for at, first, second in self._instructions(start, start + symbol.size):
            function.frame_bytes += _pushed_bytes(first, second)
            function.calls_pointer |= first & 0xFF07 == 0x4700 and first != 0x4770
            if first & 0xFBF0 == 0xF240 and not second & 0x8000:
                high = (first & 15) << 12 | (first >> 10 & 1) << 11
                self._constants.add(high | (second >> 12 & 7) << 8 | second & 0xFF)
            offset = _branch_offset(first, second)
            if offset is not None and not start <= at + 4 + offset < start + symbol.size:
                function.callees.add(max(entry for entry in self._entries if entry <= at + 4 + offset))
        return function

    def _depth(self, address: int, path: tuple[int, ...] = (), through_pointer: bool = False) -> int:
        function = self._functions[address]
        if address in path:
            if through_pointer:  # stages do not run each other
                return 0
            raise ValueError(f"{function.name} is recursive")
        if address not in self._depths:
            below = [self._depth(callee, (*path, address), through_pointer) for callee in function.callees]
            if function.calls_pointer:
                # The core calls its stages through pointers, but knows of no driver.
                in_core = any(self._functions[at].name.startswith("myo_pipeline") for at in (*path, address))
                callees = self._pointed_at - self._drivers if in_core else self._pointed_at
                below += [self._depth(callee, (*path, address), True) for callee in callees]
            self._depths[address] = function.frame_bytes + max(below, default=0)
        return self._depths[address]

    def worst_stack_bytes(self) -> int:
        """The main loop at its deepest, under an interrupt of every priority at its own."""
        depths = [self._depth(at) if at in self._functions else 0 for at in self._vectors]
        if len(depths) < _FIRST_IRQ:
            return depths[_VECTOR_RESET]
        nested = [depths[_VECTOR_PEND_SV], depths[_VECTOR_TICK], *sorted(depths[_FIRST_IRQ:])[-_IRQ_PRIORITIES:]]
        return depths[_VECTOR_RESET] + sum(nested) + len(nested) * _EXCEPTION_FRAME_BYTES
