"""Cross-compiles with the clang and lld inside the ziglang package, so that a user installs no toolchain."""

import io
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from myoloop.errors import MyoloopError, import_extra

EXTRA = "targets"

# -Os is what Arduino and the library's own CMake project use. Without -fhosted even a 4-byte memcpy is a call.
_OPTIMISATION = "-Os"
_FLAGS = ("-std=c11", "-fhosted", "-g0", "-ffunction-sections", "-fdata-sections", "-fno-stack-protector")
_NO_UNWINDING = ("-fomit-frame-pointer", "-fno-unwind-tables", "-fno-asynchronous-unwind-tables")


@dataclass(frozen=True)
class Processor:
    triple: str
    cpu: str


CORTEX_M0PLUS = Processor("thumb-freestanding-eabi", "cortex_m0plus")
RV32IMC = Processor("riscv32-freestanding-none", "generic_rv32+m+c+zicsr")


def compiler_name() -> str:
    return f"zig cc {version('ziglang')} {_OPTIMISATION}"


def linked(files: Mapping[str, bytes], processor: Processor, flags: Sequence[str] = ()) -> bytes:
    """An ELF image of all the C in ``files``, laid out by the ``image.ld`` among them."""
    zig = Path(import_extra("ziglang", EXTRA).__path__[0], "zig")
    command = [str(zig), "cc", "-target", processor.triple, f"-mcpu={processor.cpu}", _OPTIMISATION]
    command += [*_FLAGS, *_NO_UNWINDING, *flags, "-Wl,--gc-sections", "-Wl,-T,image.ld", "-o", "image.elf"]
    command += [path for path in files if path.endswith(".c")]
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace", check=False)
        if done.returncode:
            cause = next((line for line in done.stderr.splitlines() if "error" in line), done.stderr.strip())
            raise MyoloopError(f"zig could not build the library for {processor.cpu}: {cause}")
        return Path(folder, "image.elf").read_bytes()


def opened(image: bytes) -> Any:
    """pyelftools' view of an image."""
    return import_extra("elftools.elf.elffile", EXTRA).ELFFile(io.BytesIO(image))
