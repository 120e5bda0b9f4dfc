"""Small dense linear algebra. At these sizes a call to BLAS costs more than the arithmetic."""

import math

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.compiler import inlined, inner, kernel
from aurora_nb.kernels.lanes import WIDTH, load, multiply, multiply_add, splat, store, total


@kernel
def _to_cache_line(room: Floats) -> int:
    return int(-(np.int64(room.ctypes.data) // 8) % WIDTH)  # Python is slow to find an address.


def aligned_zeros(*shape: int) -> Floats:
    """Return zeros that start on a cache line, so that no load of lanes straddles two."""
    size = math.prod(shape)
    room = np.zeros(size + WIDTH)
    first = _to_cache_line(room)
    return room[first : first + size].reshape(shape)


@inlined
def dot(a: Floats, b: Floats) -> float:
    """Return a·b, over the length of ``a``."""
    i, sums = 0, splat(0.0)
    while i + WIDTH <= a.size:
        sums = multiply_add(load(a, i), load(b, i), sums)
        i += WIDTH
    result = total(sums)
    while i < a.size:
        result += a[i] * b[i]
        i += 1
    return result


@inlined
def dot_rows(rows: Floats, count: int, vector: Floats, out: Floats) -> None:
    """Fill ``out`` with each of the first ``count`` rows times ``vector``."""
    first = 0
    # Four rows at a time share the vector's loads, and their sums do not wait for each other.
    while first + 4 <= count:
        a = b = c = d = splat(0.0)
        for i in range(0, vector.size - WIDTH + 1, WIDTH):
            values = load(vector, i)
            a = multiply_add(load(rows[first], i), values, a)
            b = multiply_add(load(rows[first + 1], i), values, b)
            c = multiply_add(load(rows[first + 2], i), values, c)
            d = multiply_add(load(rows[first + 3], i), values, d)
        out[first], out[first + 1] = total(a), total(b)
        out[first + 2], out[first + 3] = total(c), total(d)
        for i in range(vector.size & -WIDTH, vector.size):
            for j in range(first, first + 4):
                out[j] += rows[j, i] * vector[i]
        first += 4
    for j in range(first, count):
        out[j] = dot(rows[j], vector)


@inlined
def subtract_rows(target: Floats, factors: Floats, rows: Floats, count: int) -> None:
    """Subtract from ``target`` each of the first ``count`` rows times its factor."""
    for i in range(0, target.size - WIDTH + 1, WIDTH):
        sums = load(target, i)
        for j in range(count):
            sums = multiply_add(splat(-factors[j]), load(rows[j], i), sums)
        store(target, i, sums)
    for i in range(target.size & -WIDTH, target.size):
        for j in range(count):
            target[i] -= factors[j] * rows[j, i]


@inlined
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    """Add ``factor * source`` to ``target``."""
    for i in range(0, target.size - WIDTH + 1, WIDTH):
        store(target, i, multiply_add(splat(factor), load(source, i), load(target, i)))
    for i in range(target.size & -WIDTH, target.size):
        target[i] += factor * source[i]


@inlined
def scale_into(target: Floats, factor: float, source: Floats) -> None:
    """Set ``target`` to ``factor * source``."""
    for i in range(0, target.size - WIDTH + 1, WIDTH):
        store(target, i, multiply(splat(factor), load(source, i)))
    for i in range(target.size & -WIDTH, target.size):
        target[i] = factor * source[i]


@inlined
def rotate(a: Floats, b: Floats, cosine: float, sine: float) -> None:
    """Apply a plane rotation to two vectors."""
    for i in range(0, a.size - WIDTH + 1, WIDTH):
        first, second = load(a, i), load(b, i)
        store(a, i, multiply_add(splat(cosine), first, multiply(splat(sine), second)))
        store(b, i, multiply_add(splat(cosine), second, multiply(splat(-sine), first)))
    for i in range(a.size & -WIDTH, a.size):
        a[i], b[i] = cosine * a[i] + sine * b[i], cosine * b[i] - sine * a[i]


@inlined
def copy_into(target: Floats, source: Floats) -> None:
    """Copy ``source`` over ``target``."""
    scale_into(target, 1.0, source)


@inner
def cholesky(matrix: Floats, size: int) -> bool:
    """Factor the leading block's lower triangle in place; False if it is not positive."""
    for j in range(size):  # By columns, so that the rows below do not wait for each other.
        known = matrix[j, :j]
        pivot = matrix[j, j] - dot(known, known)
        if not pivot > 0.0:
            return False
        matrix[j, j] = math.sqrt(pivot)
        inverse = 1.0 / matrix[j, j]
        for i in range(j + 1, size):
            matrix[i, j] = (matrix[i, j] - dot(known, matrix[i])) * inverse
    return True


@inner
def cholesky_solve(factor: Floats, size: int, vector: Floats) -> None:
    """Solve L Lᵀ x = vector in place."""
    for i in range(size):
        vector[i] = (vector[i] - dot(vector[:i], factor[i])) * (1.0 / factor[i, i])
    for i in range(size - 1, -1, -1):
        vector[i] *= 1.0 / factor[i, i]
        add_scaled(vector[:i], -vector[i], factor[i])
