"""The chip's option bytes. Where its flash persists they do too, beside it, as the four bytes of OPTCR."""

from pathlib import Path

from myoloop.errors import InputError
from myoloop.files import PathLike, whole_file

FACTORY = 0x0FFF_AAED  # brown-out reset is off
BROWN_OUT_BITS = 0x0C  # 3 less the level

_BYTES = 4


class OptionBytes:
    """A chip that persists, or is blank, starts as ST ships it. Any other stands for a board that has run before."""

    def __init__(self, directory: PathLike | None, blank: bool) -> None:
        self._path = None if directory is None else Path(directory, "option_bytes.bin")
        self.value = FACTORY if self._path or blank else FACTORY & ~BROWN_OUT_BITS
        if self._path and self._path.is_file() and len(stored := self._path.read_bytes()) == _BYTES:
            self.value = int.from_bytes(stored, "little")

    def program(self, value: int) -> None:
        self.value = value
        if not self._path:
            return
        try:
            with whole_file(self._path) as scratch:
                scratch.write_bytes(value.to_bytes(_BYTES, "little"))
        except OSError as error:
            raise InputError(f"cannot keep the emulated board's option bytes: {error.strerror}") from error
