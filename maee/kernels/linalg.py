"""Dense linear algebra: plain loops for the usual tiny matrices, BLAS for large ones.

A *root* is the lower Cholesky factor C of a matrix C C^H, with its diagonal stored inverted.
"""

import math

import numpy as np

from maee.kernels.compile import kernel

_LOOP_LIMIT = 600  # multiplications beyond which a BLAS call pays for itself


@kernel
def power(z: complex) -> float:
    """|z|^2."""
    return z.real * z.real + z.imag * z.imag


@kernel
def scaled(z: complex, factor: float) -> complex:
    """z times a real number, in two multiplications."""
    return complex(z.real * factor, z.imag * factor)


@kernel
def row_power(a: np.ndarray, row: int) -> float:
    """The squared norm of one row."""
    total = 0.0
    for j in range(a.shape[1]):
        total += power(a[row, j])
    return total


@kernel
def adjoint(a: np.ndarray) -> np.ndarray:
    """A^H."""
    out = np.empty((a.shape[1], a.shape[0]), np.complex128)
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            out[j, i] = a[i, j].conjugate()
    return out


@kernel
def times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """A B."""
    if a.size * b.shape[1] > _LOOP_LIMIT:
        return a @ b
    out = np.empty((a.shape[0], b.shape[1]), np.complex128)
    for i in range(a.shape[0]):
        for j in range(b.shape[1]):
            total = 0j
            for k in range(a.shape[1]):
                total += a[i, k] * b[k, j]
            out[i, j] = total
    return out


@kernel
def add_to(out: np.ndarray, a: np.ndarray, factor: float) -> None:
    """Add `factor` times A to the top left corner of `out`."""
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            out[i, j] += scaled(a[i, j], factor)


@kernel
def inner(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """A^H B."""
    if a.size * b.shape[1] > _LOOP_LIMIT:
        return adjoint(a) @ b
    out = np.empty((a.shape[1], b.shape[1]), np.complex128)
    for i in range(a.shape[1]):
        for j in range(b.shape[1]):
            total = 0j
            for k in range(len(a)):
                total += a[k, i].conjugate() * b[k, j]
            out[i, j] = total
    return out


@kernel
def weighted(weights: np.ndarray, a: np.ndarray) -> np.ndarray:
    """Diag(weights) A."""
    out = np.empty(a.shape, np.complex128)
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            out[i, j] = weights[i] * a[i, j]
    return out


@kernel
def overlap(a: np.ndarray, b: np.ndarray) -> float:
    """Re tr(A^H B)."""
    total = 0.0
    for i in range(a.shape[0]):
        for j in range(a.shape[1]):
            total += a[i, j].real * b[i, j].real + a[i, j].imag * b[i, j].imag
    return total


@kernel
def gram(a: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """I + A^H Diag(weights) A. Only the lower triangle is sure to be filled."""
    size = a.shape[1]
    if a.size * size > 4 * _LOOP_LIMIT:
        out = inner(a, weighted(weights, a))
    else:
        out = np.zeros((size, size), np.complex128)
        for l in range(a.shape[0]):
            for i in range(size):
                left = scaled(a[l, i].conjugate(), weights[l])
                for j in range(i + 1):
                    out[i, j] += left * a[l, j]
    for i in range(size):
        out[i, i] += 1.0
    return out


@kernel
def add_outer(out: np.ndarray, a: np.ndarray) -> None:
    """Add A A^H to the lower triangle of `out`."""
    for i in range(a.shape[0]):
        for j in range(i + 1):
            total = 0j
            for k in range(a.shape[1]):
                total += a[i, k] * a[j, k].conjugate()
            out[i, j] += total


@kernel
def fill_cholesky(root: np.ndarray, matrix: np.ndarray) -> None:
    """`cholesky`, into an array that is already there. It may be `matrix` itself."""
    for i in range(len(matrix)):
        pivot = matrix[i, i].real
        for j in range(i):
            total = matrix[i, j]
            for k in range(j):
                total -= root[i, k] * root[j, k].conjugate()
            root[i, j] = scaled(total, root[j, j].real)
            pivot -= power(root[i, j])
        root[i, i] = 1 / math.sqrt(max(pivot, 1.0))  # only rounding takes a pivot below 1


@kernel
def cholesky(matrix: np.ndarray) -> np.ndarray:
    """The root of I plus a positive semidefinite matrix, read from its lower triangle."""
    root = np.empty(matrix.shape, np.complex128)
    fill_cholesky(root, matrix)
    return root


@kernel
def log_det(root: np.ndarray) -> float:
    """log det(C C^H)."""
    total, product = 0.0, 1.0
    for i in range(len(root)):
        product *= root[i, i].real
        if product < 1e-200:
            total, product = total + math.log(product), 1.0
    return -2 * (total + math.log(product))


@kernel
def _substitute(a: np.ndarray, root: np.ndarray) -> np.ndarray:
    out = np.empty(a.shape, np.complex128)
    for j in range(a.shape[1]):
        for l in range(a.shape[0]):
            total = a[l, j]
            for i in range(j):
                total -= out[l, i] * root[j, i].conjugate()
            out[l, j] = scaled(total, root[j, j].real)
    return out


@kernel
def identity(size: int) -> np.ndarray:
    """I."""
    out = np.zeros((size, size), np.complex128)
    for i in range(size):
        out[i, i] = 1.0
    return out


@kernel
def whiten(a: np.ndarray, root: np.ndarray) -> np.ndarray:
    """W = A C^-H, so that W W^H = A (C C^H)^-1 A^H."""
    if len(a) > 16 + 2 * len(root):
        return times(a, _substitute(identity(len(root)), root))
    return _substitute(a, root)


@kernel
def divide(a: np.ndarray, root: np.ndarray) -> np.ndarray:
    """A (C C^H)^-1."""
    out = whiten(a, root)
    for j in range(len(root) - 1, -1, -1):
        for l in range(len(a)):
            total = out[l, j]
            for i in range(j + 1, len(root)):
                total -= out[l, i] * root[i, j]
            out[l, j] = scaled(total, root[j, j].real)
    return out


@kernel
def orthogonalise(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split a wide A into a square L and rows Q, with A = L Q and A A^H = L L^H."""
    rows, columns = a.shape
    lower, basis = np.zeros((rows, rows), np.complex128), a.copy()
    for i in range(rows):
        norm = row_power(basis, i)
        if norm < 1e-280:
            continue
        lower[i, i], inverse = math.sqrt(norm), 1 / math.sqrt(norm)
        for k in range(columns):
            basis[i, k] = scaled(basis[i, k], inverse)
        for j in range(i + 1, rows):
            total = 0j
            for k in range(columns):
                total += basis[j, k] * basis[i, k].conjugate()
            lower[j, i] = total
            for k in range(columns):
                basis[j, k] -= total * basis[i, k]
    return lower, basis


@kernel
def eliminate(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Solve a real system that needs no pivoting: positive definite or diagonally dominant."""
    a, x, size = matrix.copy(), vector.copy(), len(vector)
    for i in range(size):
        a[i, i] = 1 / max(a[i, i], 1e-15 * matrix[i, i], 1e-300)
        for j in range(i + 1, size):
            factor = a[j, i] * a[i, i]
            x[j] -= factor * x[i]
            for k in range(i + 1, size):
                a[j, k] -= factor * a[i, k]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            x[i] -= a[i, k] * x[k]
        x[i] *= a[i, i]
    return x
