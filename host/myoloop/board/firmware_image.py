"""A firmware image in MCUboot's format, checked before a board sees it."""

import hashlib
import struct
from dataclasses import dataclass
from pathlib import Path

from myoloop.board.link.messages import firmware_file
from myoloop.errors import InputError
from myoloop.files import PathLike

_MAGIC = struct.pack("<I", 0x96F3B83D)
_HEADER = struct.Struct("<4sIHHIII")
_SLOT_OFFSET = 0x20000  # of the application, in an image of the whole flash
_CAPACITY = 0x20000 - 32
_FLASH_BYTES = 1 << 20


def version_text(version: int) -> str:
    return f"{version & 0xFF}.{version >> 8 & 0xFF}.{version >> 16}"


@dataclass(frozen=True)
class Image:
    data: bytes
    hash: bytes

    @classmethod
    def load(cls, path: PathLike | None = None) -> "Image":
        """The application in app.bin or factory.bin; by default, this package's."""
        source = firmware_file("app.bin") if path is None else Path(path)
        try:
            with source.open("rb") as file:
                data = file.read(_FLASH_BYTES)
        except OSError as error:
            raise InputError(f"cannot read the firmware {source}: {error.strerror}") from None
        if not data.startswith(_MAGIC):
            data = data[_SLOT_OFFSET:]
        if not data.startswith(_MAGIC) or len(data) < _HEADER.size:
            raise InputError(f"{source} is not a firmware image; give the build's app.bin, or none for this myoloop's")
        if len(data) > _CAPACITY:
            raise InputError(f"{source} has {len(data)} bytes, over the board's {_CAPACITY}; nothing was erased")
        _, _, header_bytes, protected_bytes, code_bytes, _, _ = _HEADER.unpack_from(data)
        hashed = header_bytes + code_bytes + protected_bytes
        digest = hashlib.sha256(data[:hashed]).digest()
        if digest not in data[hashed:]:
            raise InputError(f"{source} is damaged (wrong hash); copy or build it again")
        return cls(data, digest)

    def with_bootloader(self) -> bytes:
        """What a blank chip needs, from the start of its flash."""
        return firmware_file("boot.bin").read_bytes().ljust(_SLOT_OFFSET, b"\xff") + self.data
