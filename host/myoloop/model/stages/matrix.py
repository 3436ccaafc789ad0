"""Quantises a matrix into the stream of words that kernels/c/matrix.h describes."""

import numpy as np

from myoloop.arrays import Floats
from myoloop.errors import InputError
from myoloop.model.stages import SMALL


def pack_matrix(weights: Floats, bias: Floats) -> bytes:
    """``weights`` (rows × columns) and ``bias`` map the input's integers to the output's.

    Each row gets the largest shift at which its weights fit 16 bits and its sum cannot overflow for any input.
    """
    columns = weights.shape[1]
    worst_sum = np.abs(bias) + 0.5 + SMALL * np.abs(weights).sum(axis=1)
    rounding = SMALL * columns / 2 + 2
    room = np.minimum(32767 / np.abs(weights).max(axis=1, initial=1e-30), (2**31 - rounding) / worst_sum)
    if not (room >= 1).all():
        raise InputError("training gave weights too large for fixed point; lower the learning rate or regularise more")
    shift = np.minimum(np.floor(np.log2(room)), 30).astype(np.int64)
    padded = np.pad(np.rint(np.ldexp(weights, shift[:, None])), ((0, 0), (0, columns % 2)))
    pairs = np.ascontiguousarray(padded, "<i2").view("<u4")
    biases = (np.rint(np.ldexp(bias, shift)).astype(np.int64) + (1 << shift) // 2).astype("<i4")

    in_fours = len(weights) // 4 * 4
    blocks = [slice(row, row + 4) for row in range(0, in_fours, 4)]
    blocks += [slice(row, row + 1) for row in range(in_fours, len(weights))]
    return b"".join(
        biases[rows].tobytes() + pairs[rows].T.tobytes() + shift[rows].astype(np.uint8).tobytes().ljust(4, b"\0")
        for rows in blocks
    )
