"""Arrays too long to keep in memory. They live in a nameless temporary file, and are ordinary arrays to their users."""

import math
import mmap
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError

IN_MEMORY_BYTES = 96 << 20
IN_MEMORY_ROWS = 1 << 22  # past this even single columns add up: times, labels, repetitions
BLOCK_VALUES = 1 << 20


class _Mapping(mmap.mmap):
    """Mapped pages count as resident until they are given back, so give them back as reading moves on."""

    lent_bytes = 0

    def lend(self, size_bytes: int) -> None:
        self.lent_bytes += size_bytes
        if self.lent_bytes > IN_MEMORY_BYTES // 8 and hasattr(mmap, "MADV_DONTNEED"):
            self.madvise(mmap.MADV_DONTNEED)
            self.lent_bytes = 0


class _Paged(np.ndarray[Any, Any]):
    """A read-only array over a ``_Mapping``, which it tells of each slice taken."""

    mapping: _Mapping | None

    def __array_finalize__(self, parent: Any) -> None:
        self.mapping = None if self.flags.owndata else getattr(parent, "mapping", None)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)
        if self.mapping is not None and part.ndim:
            self.mapping.lend(max(part.nbytes, len(part) * abs(part.strides[0])))
        return part


def spans(rows: int, width: int = 1) -> Iterator[slice]:
    """Slices that cover ``rows`` rows of ``width`` values, a few megabytes at a time."""
    step = max(1, BLOCK_VALUES // max(1, width))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def blocks(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """The array's rows, a few megabytes at a time."""
    width = max(math.prod(array.shape[1:]), abs(array.strides[0]) // array.itemsize if array.shape[0] > 1 else 1)
    return (np.asarray(array[span]) for span in spans(len(array), min(width, 4096)))


def gather(parts: Iterable[NDArray[Any]], *, crowded: bool = False) -> NDArray[Any]:
    """Join parts of one type and width along their rows: in memory if they are few, otherwise on disk.

    Memory is ``crowded`` if the caller holds many such arrays; then only a very small one stays there.
    """
    most_bytes = IN_MEMORY_BYTES // 100 if crowded else IN_MEMORY_BYTES
    held: list[NDArray[Any]] = []
    size_bytes = rows = 0
    remaining = iter(parts)
    for part in remaining:
        held.append(part)
        size_bytes, rows = size_bytes + part.nbytes, rows + len(part)
        if size_bytes > most_bytes or (rows > IN_MEMORY_ROWS and size_bytes > IN_MEMORY_BYTES // 3):
            dtype, row_shape = part.dtype, part.shape[1:]
            return _on_disk(chain((held.pop(0) for _ in range(len(held))), remaining), dtype, row_shape)
    return np.concatenate(held) if held else np.empty(0)


def no_scratch_space(error: OSError) -> InputError:
    return InputError(
        f"a long recording needs scratch space, and {tempfile.gettempdir()} has none ({error.strerror})\n"
        "free some, or set TMPDIR to another folder"
    )


def _on_disk(parts: Iterable[NDArray[Any]], dtype: np.dtype[Any], row_shape: tuple[int, ...]) -> NDArray[Any]:
    with tempfile.TemporaryFile() as file:
        for part in parts:
            try:
                file.write(np.ascontiguousarray(part, dtype).data)
                file.flush()
            except OSError as error:
                raise no_scratch_space(error) from error
        mapping = _Mapping(file.fileno(), 0, access=mmap.ACCESS_READ)
    array = np.frombuffer(mapping, dtype).reshape(-1, *row_shape).view(_Paged)
    array.mapping = mapping
    return array
