"""The emulated board, for programs."""

from collections.abc import Iterator
from contextlib import contextmanager

from myoloop.emulator import open_emulator
from myoloop.files import PathLike


@contextmanager
def emulate(directory: PathLike | None = None) -> Iterator[str]:
    """Keep one emulated board running for a ``with`` block, and give its port. Its flash persists in ``directory``."""
    with open_emulator(directory) as board:
        yield board.url
