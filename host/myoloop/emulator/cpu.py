"""The processor: the C in ``core/``, around unicorn."""

import importlib.util
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import cffi

from myoloop.errors import DeviceError
from myoloop_bindings.library import built_file, built_library, declarations

_FAULTS = {
    1 << 8: "fetched code from where there is none",
    1 << 9: "read or wrote where there is no memory",
    1 << 11: "returned from an exception with a bad stack pointer",
    1 << 12: "overflowed its stack",
    1 << 16: "met an undefined instruction",
    1 << 17: "jumped to an address without the Thumb bit",
    1 << 18: "returned from an exception with a bad code in LR",
    1 << 19: "used the FPU before enabling it in CPACR",
}


class FirmwareError(DeviceError):
    """The program did something that the real hardware would not take, or that is not modelled."""


@cache
def _library() -> tuple[Any, Any]:
    ffi = cffi.FFI()
    ffi.cdef(declarations(built_file(__package__, "include"), "core.h", set()))
    return ffi, ffi.dlopen(built_library(__package__, "myo_emulator"))


def _unicorn_path() -> str:
    spec = importlib.util.find_spec("unicorn")
    folder = Path(spec.origin).with_name("lib") if spec and spec.origin else Path("unicorn")
    shared = (path for path in folder.glob("*unicorn*") if {".so", ".dylib", ".dll"} & set(path.suffixes))
    return str(next(shared, folder))


class Cpu:
    """``core`` is the C structure, and ``lib`` its functions. ``read`` and ``write`` serve the peripheral bus."""

    def __init__(self, read: Callable[[int, int], int], write: Callable[[int, int, int], None]) -> None:
        self._ffi, self.lib = _library()
        self.core = self.lib.emu_open(os.fsencode(_unicorn_path()))
        if not self.core:
            raise DeviceError("the emulated board cannot load unicorn; run: pip install 'unicorn>=2.1.4,<2.2'")
        self._error: BaseException | None = None
        self._buffers: list[Any] = []
        self.core.read = self._read = self._ffi.callback("uint32_t(uint32_t, uint32_t)", read, onerror=self._halt)
        self.core.write = self._write = self._ffi.callback(
            "void(uint32_t, uint32_t, uint32_t)", write, onerror=self._halt
        )

    def _halt(self, _kind: object, error: BaseException, _traceback: object) -> None:
        self._error = error
        self.core.state = self.lib.EMU_HALTED

    def map(self, address: int, memory: Any, kind: int) -> None:
        self._buffers.append(buffer := self._ffi.from_buffer("uint8_t[]", memory, require_writable=True))
        if not self.lib.emu_map(self.core, address, len(memory), buffer, kind):
            raise DeviceError(f"the emulated processor cannot have memory at {address:#010x}")

    def run(self) -> None:
        """Run to ``core.deadline``, and raise whatever a peripheral raised on the way."""
        self.lib.emu_run(self.core)
        if self._error:
            error, self._error = self._error, None
            raise error

    def last_fault(self) -> str:
        causes = [text for bit, text in _FAULTS.items() if self.core.fault_status & bit]
        return f"{' and '.join(causes) or 'met a breakpoint'} at {self.core.fault_pc:#010x}"

    def close(self) -> None:
        if self.core:
            self.lib.emu_close(self.core)
            self.core = None
        while self._buffers:
            self._ffi.release(self._buffers.pop())
