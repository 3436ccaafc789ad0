"""Checking a MAT-file's structure. scipy trusts the types and counts in one, and crashes the process on false ones."""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from myoloop.recordings.loading.contents import check_claim
from myoloop.recordings.loading.variables import Budget

HEADER_BYTES = 128
MAX_DEPTH = 32
MATRIX, COMPRESSED = 14, 15
PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
CELL, STRUCT, OBJECT, CHAR, SPARSE, FUNCTION, OPAQUE = 1, 2, 3, 4, 5, 16, 17
COMPLEX_FLAG = 0x800


def _elements(data: memoryview, order: str, padded: bool) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes, packed into the tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
        else:
            check_claim(length, len(data) - at - 8, "a variable")
            yield kind, data[at + 8 : at + 8 + length]
            at += 8 + length + (-length % 8 if padded else 0)


def _check_matrix(data: memoryview, order: str, budget: Budget, depth: int) -> None:
    parts = list(_elements(data, order, padded=True))
    if not data:
        return
    if depth > MAX_DEPTH or len(parts) < 3 or len(parts[0][1]) != 8:
        raise ValueError("a variable is malformed, or nested too deep")
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    kind, halves = flags & 0xFF, 2 if flags & COMPLEX_FLAG else 1
    shape = (1, 1) if kind == OPAQUE else tuple(np.frombuffer(parts[1][1], f"{order}i4").tolist())
    if kind != SPARSE:
        budget.spend("a variable", shape, np.dtype(np.float64))
    count = math.prod(shape)
    plain, nested = {CELL: (3, count), CHAR: (4, 0), SPARSE: (5 + halves, 0), FUNCTION: (3, 1), OPAQUE: (4, 1)}.get(
        kind, (3 + halves, 0)
    )
    if kind in (STRUCT, OBJECT):
        plain = 5 if kind == STRUCT else 6
        name_bytes = struct.unpack(f"{order}I", parts[plain - 2][1])[0]
        nested = count * (len(parts[plain - 1][1]) // max(name_bytes, 1))
    kinds = [own for own, _ in parts]
    if (
        len(shape) < 2
        or len(parts) != plain + nested
        or set(kinds[:plain]) - PLAIN_TYPES
        or set(kinds[plain:]) - {MATRIX}
    ):
        raise ValueError("a variable does not hold what its header says")
    if kind != SPARSE:
        check_claim(count, len(data), "a variable")
    for _, inner in parts[plain:]:
        _check_matrix(inner, order, budget, depth + 1)


def check_structure(content: bytes) -> None:
    order, budget = "<" if content[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">", Budget()
    for kind, data in _elements(memoryview(content)[HEADER_BYTES:], order, padded=False):
        if kind == COMPRESSED:
            unpacker = zlib.decompressobj()
            kind, length = struct.unpack(f"{order}II", unpacker.decompress(data, 8))
            data = memoryview(unpacker.decompress(unpacker.unconsumed_tail, length or 1))
            check_claim(length, len(data), "a variable")
        if kind != MATRIX:
            raise ValueError(f"it has an element of type {kind} in place of a variable")
        _check_matrix(data, order, budget, 0)
