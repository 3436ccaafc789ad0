"""Small vectors and matrices, by loops: numba takes a minute to compile numpy's own products and slice assignments."""

from typing import Any

import numpy as np

from myoloop_kernels.compiled import Floats, compiled


@compiled
def vector(xyz: Any) -> Floats:
    copy = np.zeros(3)
    for i in range(3):
        copy[i] = xyz[i]
    return copy


@compiled
def put(to: Any, values: Floats) -> None:
    for i in range(len(values)):
        to[i] = values[i]


@compiled
def add(a: Floats, factor: float, b: Floats) -> Floats:
    """a + factor × b"""
    total = np.zeros(len(a))
    for i in range(len(a)):
        total[i] = a[i] + factor * b[i]
    return total


@compiled
def scaled(factor: float, a: Floats) -> Floats:
    return add(np.zeros(len(a)), factor, a)


@compiled
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@compiled
def unit(a: Floats) -> Floats:
    square = dot(a, a)
    return scaled(square**-0.5 if square >= 1e-12 else 0.0, a)


@compiled
def cross(a: Floats, b: Floats) -> Floats:
    product = np.zeros(3)
    for i in range(3):
        product[i] = a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2]
    return product


@compiled
def times(rows: Floats, a: Floats) -> Floats:
    """rows @ a"""
    product = np.zeros(len(rows))
    for i in range(len(rows)):
        product[i] = dot(rows[i], a)
    return product


@compiled
def combine(weights: Floats, rows: Floats) -> Floats:
    """weights @ rows"""
    total = np.zeros(rows.shape[1])
    for i in range(len(rows)):
        total = add(total, weights[i], rows[i])
    return total


@compiled
def solve(matrix: Floats, right: Floats) -> Floats:
    """For a positive semi-definite matrix, by elimination. An unknown that it does not fix is 0."""
    rows, x = matrix.copy(), right.copy()
    for pivot in range(len(x)):
        scale = 1 / rows[pivot, pivot] if rows[pivot, pivot] > 1e-10 * matrix[pivot, pivot] else 0.0
        put(rows[pivot], scaled(scale, rows[pivot]))
        x[pivot] *= scale
        for other in range(len(x)):
            if other != pivot:
                x[other] -= rows[other, pivot] * x[pivot]
                put(rows[other], add(rows[other], -rows[other, pivot], rows[pivot]))
    return x
