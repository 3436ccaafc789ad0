"""Turns a position-independent image into a native module in version 6.3 of MicroPython's .mpy format.

MicroPython's own linker takes only GCC's relocations, and comes only with MicroPython's source. lld has done the
linking here, so what is left is the container that ``py/persistentcode.c`` reads.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from myoloop.errors import MyoloopError

_VERSION, _SUB_VERSION, _SMALL_INT_BITS = 6, 3, 31
_VIPER_CODE, _HAS_RELOCATIONS, _END_OF_RELOCATIONS = 2, 0x10, 0xFF

# What a relocation adds to a word.
_BLOCK, _NAMES, _RUNTIME = 0, 6, 8
_BUILTIN_TYPE = 9 + 81  # an entry of the runtime's table: the type of a function with a checked number of arguments
_BUILTIN_WORDS = 3  # templates/native/runtime.h

_RELATIVE = {"EM_ARM": 23, "EM_RISCV": 3, "EM_X86_64": 8}  # ELF's relocation that adds the image's address
_SHF_ALLOC = 2


def _number(value: int) -> bytes:
    """Seven bits a byte, the highest first. The top bit says that more follow."""
    groups = [value & 0x7F]
    while value := value >> 7:
        groups.append(value & 0x7F | 0x80)
    return bytes(reversed(groups))


def _block(elf: Any) -> bytearray:
    """The sections that the code uses, at their addresses."""
    block = bytearray()
    for section in elf.iter_sections():
        loaded = section["sh_flags"] & _SHF_ALLOC and section.data_size
        if loaded and section.name.startswith((".bss", ".sbss", ".data", ".sdata")) and "rel.ro" not in section.name:
            raise MyoloopError(f"the module has variables in {section.name}, a fault in myoloop; please report it")
        if loaded and section["sh_type"] == "SHT_PROGBITS" and section.name != ".interp":
            start = section["sh_addr"]
            block.extend(bytes(max(start + section.data_size - len(block), 0)))
            block[start : start + section.data_size] = section.data()
    return block


def _own_addresses(elf: Any, block: bytearray, word_bytes: int) -> Iterator[int]:
    """Where the block points into itself. Each such word is left holding an offset."""
    for section in (*elf.iter_sections("SHT_REL"), *elf.iter_sections("SHT_RELA")):
        for relocation in section.iter_relocations():
            at = relocation["r_offset"]
            if relocation["r_info_type"] != _RELATIVE[elf["e_machine"]] or at % word_bytes:
                raise MyoloopError("the module has a relocation that MicroPython lacks; please report it")
            if relocation.is_RELA():
                block[at : at + word_bytes] = relocation["r_addend"].to_bytes(word_bytes, "little")
            yield at


def mpy_file(elf: Any, architecture: int, names: Sequence[str]) -> bytes:
    """``elf`` is laid out by templates/native/image.ld, and ``names`` are the strings that its code refers to."""
    block, word_bytes = _block(elf), elf.elfclass // 8
    relocations = dict.fromkeys(_own_addresses(elf, block, word_bytes), _BLOCK)
    links, functions = (elf.get_section_by_name(name) for name in (".links", ".functions"))
    relocations |= {links["sh_addr"]: _RUNTIME, links["sh_addr"] + word_bytes: _NAMES}
    each_function = range(functions["sh_addr"], functions["sh_addr"] + functions.data_size, _BUILTIN_WORDS * word_bytes)
    relocations |= dict.fromkeys(each_function, _BUILTIN_TYPE)

    header = bytes([ord("M"), _VERSION, architecture << 2 | _SUB_VERSION, _SMALL_INT_BITS])
    parts = [header, _number(len(names)), _number(0)]  # and no constant objects
    parts += [_number(len(name) << 1) + name.encode("ascii") + b"\0" for name in names]
    parts += [_number(len(block) << 3 | _VIPER_CODE), bytes(block), _number(_HAS_RELOCATIONS)]
    # The low bit of the first byte says that a place follows, and that of the place that it is in the block.
    parts += [bytes([kind << 1 | 1]) + _number(at // word_bytes << 1) for at, kind in sorted(relocations.items())]
    return b"".join([*parts, bytes([_END_OF_RELOCATIONS])])
