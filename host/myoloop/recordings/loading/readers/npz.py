"""NumPy's .npz and .npy. Arrays are unpacked a block at a time, and never unpickled."""

import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError
from myoloop.recordings.loading.contents import MAX_DEFLATE_RATIO, Contents, check_claim
from myoloop.recordings.loading.datasets import contents_of
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.variables import Budget, Unreadable, Variables
from myoloop.recordings.paging import gather, spans


def _values(file: IO[bytes], count: int, dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    for span in spans(count):
        values = np.frombuffer(file.read((span.stop - span.start) * dtype.itemsize), dtype)
        yield values.astype(dtype.newbyteorder("="), copy=False)


def _array(name: str, file: IO[bytes], size_bytes: int, budget: Budget) -> NDArray[Any] | Unreadable:
    version = np.lib.format.read_magic(file)
    header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    shape, by_column, dtype = header(file)
    if dtype.hasobject:
        return Unreadable("Python objects, which could run code; save it as an array of numbers or strings")
    budget.spend(name, shape, dtype)
    check_claim(math.prod(shape) * dtype.itemsize, size_bytes - file.tell(), name)
    stored = shape[::-1] if by_column else shape
    values = gather(_values(file, math.prod(shape), dtype)).reshape(stored)
    return values.T if by_column else values


def read(path: Path, options: Options) -> Contents:
    budget, size_bytes = Budget(), path.stat().st_size
    variables: Variables = {}
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            file.seek(0)
            return contents_of("NumPy .npy", {"array": _array("the array", file, size_bytes, budget)}, options)
        if not zipfile.is_zipfile(file):
            raise InputError("its index is missing, so it is cut off or damaged; copy or export it again")
        with zipfile.ZipFile(file) as archive:
            for member in (member for member in archive.infolist() if member.filename.endswith(".npy")):
                name = member.filename.removesuffix(".npy")
                check_claim(member.compress_size, size_bytes, name)
                check_claim(
                    member.file_size, member.compress_size * (MAX_DEFLATE_RATIO if member.compress_type else 1), name
                )
                with archive.open(member) as packed:
                    variables[name] = _array(name, packed, member.file_size, budget)
    return contents_of("NumPy .npz", variables, options)
