"""The files of a controller's MicroPython module: the C library as native code, and a thin class over it."""

import re
from dataclasses import dataclass

from myoloop.errors import InputError, unknown_name
from myoloop.exporting import zig
from myoloop.exporting.library import Library
from myoloop.exporting.mpy_file import mpy_file
from myoloop.exporting.rendering import rendered

_FUNCTION = re.compile(rb"\{\.call = (\w+),")


@dataclass(frozen=True)
class Architecture:
    number: int  # in a .mpy file's header
    processor: zig.Processor


# No float crosses into the module, so those with an FPU need none of it.
_ARMV7EM = zig.Processor("thumb-freestanding-eabi", "cortex_m4")
ARCHITECTURES = {
    "armv6m": Architecture(4, zig.CORTEX_M0PLUS),
    "armv7m": Architecture(5, zig.Processor("thumb-freestanding-eabi", "cortex_m3")),
    "armv7emsp": Architecture(7, _ARMV7EM),
    "armv7emdp": Architecture(8, _ARMV7EM),
    "rv32imc": Architecture(11, zig.RV32IMC),
    "x64": Architecture(2, zig.Processor("x86_64-freestanding-none", "x86_64")),
}


def check_architecture(name: str) -> None:
    if name.startswith("xtensa"):
        raise InputError(
            "zig has no compiler for the Xtensa ESP32s; export the C library, or use an ESP32-C3 (rv32imc)"
        )
    if name not in ARCHITECTURES:
        raise unknown_name("MicroPython architecture", name, ARCHITECTURES)


def module_files(library: Library, architecture: str) -> dict[str, bytes]:
    chosen, native_name = ARCHITECTURES[architecture], f"_{library.name}.mpy"
    sources = library.source_files | rendered("native", library.name, {})
    image = zig.linked(sources, chosen.processor, ["-fPIE", "-pie", "-Wl,-z,norelro", "-fvisibility=hidden"])
    functions = [name.decode() for name in _FUNCTION.findall(sources["module.c"])]
    native = mpy_file(zig.opened(image), chosen.number, [native_name, "ValueError", *functions])
    facts = library.facts | {"architecture": architecture, "native_bytes": len(native)}
    return {native_name: native, "LICENSE": library.files["LICENSE"], **rendered("micropython", library.name, facts)}
