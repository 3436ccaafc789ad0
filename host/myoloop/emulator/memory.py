"""The chip's memories. Flash that persists is a plain file of 1 MiB, so other tools can read it and boot it."""

import itertools
import mmap
import random
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

from myoloop.emulator.cpu import Cpu
from myoloop.emulator.option_bytes import OptionBytes
from myoloop.errors import DeviceError, InputError
from myoloop.files import PathLike, whole_file
from myoloop_bindings.library import built_file

FLASH_ADDRESS, FLASH_BYTES = 0x0800_0000, 0x10_0000
SRAM_ADDRESS, SRAM_BYTES = 0x2000_0000, 0x2_0000
CCM_ADDRESS, CCM_BYTES = 0x1000_0000, 0x1_0000
_SECTOR_BYTES = [0x4000] * 4 + [0x1_0000] + [0x2_0000] * 7
SECTORS = tuple(zip(itertools.accumulate([0, *_SECTOR_BYTES]), _SECTOR_BYTES, strict=False))  # offset, size

Image = bytes | Mapping[int, bytes]

if sys.platform == "win32":
    import msvcrt

    def _set_lock(file: BinaryIO, locked: bool) -> None:
        file.seek(FLASH_BYTES)  # a byte past the end, since Windows keeps readers from any that is locked
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if locked else msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _set_lock(file: BinaryIO, locked: bool) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if locked else fcntl.LOCK_UN)


def flash_contents(image: Image | None) -> bytes:
    """A whole flash, from bytes for its start or bytes by address. None stands for the factory's."""
    image = built_file("myoloop", "firmware/factory.bin").read_bytes() if image is None else image
    parts = image if isinstance(image, Mapping) else {FLASH_ADDRESS: image}
    contents = bytearray(b"\xff" * FLASH_BYTES)
    for address, data in parts.items():
        offset = address - FLASH_ADDRESS
        if not 0 <= offset <= FLASH_BYTES - len(data):
            raise InputError(f"an image of {len(data)} bytes at {address:#010x} does not fit the chip's 1 MiB of flash")
        contents[offset : offset + len(data)] = data
    return bytes(contents)


def _open_flash_file(directory: Path, image: Image | None) -> BinaryIO:
    path = directory / "flash.bin"
    try:
        directory.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            with whole_file(path) as scratch:
                scratch.write_bytes(flash_contents(image))
        if (size := path.stat().st_size) != FLASH_BYTES:
            raise InputError(f"{path} has {size} bytes, so it is not an emulated board's flash; choose another folder")
        file = path.open("r+b")
    except OSError as error:
        raise InputError(f"cannot keep the emulated board's flash in {directory}: {error.strerror}") from error
    try:
        _set_lock(file, True)
    except (BlockingIOError, PermissionError):
        file.close()
        raise DeviceError(f"another emulated board is using {directory}; close it, or connect to its port") from None
    return file


class Memory:
    def __init__(self, cpu: Cpu, image: Image | None, directory: PathLike | None) -> None:
        self._file = None if directory is None else _open_flash_file(Path(directory), image)
        self.flash = mmap.mmap(self._file.fileno() if self._file else -1, FLASH_BYTES)
        if not self._file:
            self.flash[:] = flash_contents(image)
        self.option_bytes = OptionBytes(directory, blank=self.flash[:4] == b"\xff" * 4)
        self.sram, self.ccm = bytearray(SRAM_BYTES), bytearray(CCM_BYTES)
        self._by_address: dict[int, mmap.mmap | bytearray] = {
            FLASH_ADDRESS: self.flash,
            SRAM_ADDRESS: self.sram,
            CCM_ADDRESS: self.ccm,
        }
        cpu.map(FLASH_ADDRESS, self.flash, cpu.lib.EMU_FLASH)
        cpu.map(SRAM_ADDRESS, self.sram, cpu.lib.EMU_RAM)
        cpu.map(CCM_ADDRESS, self.ccm, cpu.lib.EMU_DATA_RAM)
        cpu.map(0, self.flash, cpu.lib.EMU_FLASH)

    def scramble(self, seed: int) -> None:
        """RAM does not wake up as zeros."""
        noise = random.Random(seed).randbytes(SRAM_BYTES)
        self.sram[:], self.ccm[:] = noise, noise[-CCM_BYTES:]

    def view(self, address: int, size: int) -> memoryview | None:
        for start, memory in self._by_address.items():
            if start <= address <= start + len(memory) - size:
                return memoryview(memory)[address - start : address - start + size]
        return None

    def for_dma(self, address: int, size: int, writable: bool) -> memoryview | None:
        reachable = address >= SRAM_ADDRESS or (address < CCM_ADDRESS and not writable)
        return self.view(address, size) if reachable else None

    def close(self) -> None:
        if self._file:
            self.flash.flush()
            _set_lock(self._file, False)  # the mapping holds the file open until it is collected
            self._file.close()
            self._file = None
