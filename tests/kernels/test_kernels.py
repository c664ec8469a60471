import os
import subprocess
import sys

import numpy as np
import pytest

from maee.kernels import linalg
from maee.kernels.fields import response
from maee.kernels.fixed_point import fixed_point
from maee.kernels.placement import _determinant_ratios, exchange


def normal(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j]


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (5, 4), (3, 7), (200, 9)])
def test_loops_and_blas_both_agree_with_numpy(rows, columns):
    rng = np.random.default_rng(0)
    a, weights = normal(rng, rows, columns), rng.random(rows)
    matrix = np.eye(columns) + a.conj().T @ (weights[:, None] * a)
    root = linalg.cholesky(linalg.gram(a, weights))
    assert linalg.log_det(root) == pytest.approx(np.linalg.slogdet(matrix)[1])
    np.testing.assert_allclose(linalg.times(linalg.divide(a, root), matrix), a, atol=1e-12)
    b = normal(rng, rows, 3)
    np.testing.assert_allclose(linalg.inner(a, b), a.conj().T @ b, atol=1e-12)


def test_orthogonalising_keeps_the_gram_matrix_of_dependent_rows():
    a = normal(np.random.default_rng(0), 5, 8)
    a[1], a[3] = 0, 2j * a[0]
    lower, basis = linalg.orthogonalise(a)
    np.testing.assert_allclose(lower @ basis, a, atol=1e-13)
    np.testing.assert_allclose(lower @ lower.conj().T, a @ a.conj().T, atol=1e-12)


def test_the_field_response_is_the_complex_exponential():
    rng = np.random.default_rng(0)
    waves, positions = rng.uniform(-1, 1, (50, 2)), rng.uniform(-3, 3, (40, 2))
    expected = np.exp(2j * np.pi * waves @ positions.T)
    np.testing.assert_allclose(response(waves, positions), expected, rtol=0, atol=2e-14)


@pytest.mark.parametrize("snr_db", [-40, 30, 80])
@pytest.mark.parametrize(("rays", "most"), [(4, 20), (20, 20), (100, 80)])
def test_the_fixed_point_takes_few_sweeps_from_cold(snr_db, rays, most):
    rng = np.random.default_rng(0)
    F, X, Hbar = normal(rng, rays, 4), normal(rng, rays, 6) / 4, normal(rng, 4, 6)
    variance, state = 10 ** (snr_db / 10 - 3 * rng.random(rays)) / rays, np.zeros(2 * rays)
    _, sweeps = fixed_point(F, X, Hbar, variance, state, 1e-11)
    a, b = np.exp(state).reshape(2, rays)
    inner = np.linalg.inv(np.eye(6) + X.conj().T * b @ X)
    outer = np.linalg.inv(np.eye(4) + F.conj().T * a @ F + Hbar @ inner @ Hbar.conj().T)
    np.testing.assert_allclose(b, variance * np.diag(F @ outer @ F.conj().T).real, rtol=1e-6)
    assert sweeps <= most


def test_each_exchange_is_scored_by_its_ratio_of_determinants():
    rng = np.random.default_rng(0)
    E, sites = (np.exp(2j * np.pi * rng.random((6, count))) for count in (3, 4))
    weights = rng.uniform(0.5, 2, 6)

    def determinant(field):
        return np.linalg.det(np.eye(3) + field.conj().T @ (weights[:, None] * field)).real

    ratios = _determinant_ratios(E, sites, weights)
    for n, c in np.ndindex(3, 4):
        moved = E.copy()
        moved[:, n] = sites[:, c]
        assert ratios[n, c] == pytest.approx(determinant(moved) / determinant(E))


def test_an_exchange_is_the_best_legal_one():
    rng = np.random.default_rng(0)
    waves, signal = rng.uniform(-1, 1, (6, 2)), 10 * rng.random(6)
    interference = signal * (rng.random((2, 6)) < 0.5)
    start, sites = np.array([[0, 0], [0.5, 0], [0, 0.5]]), rng.uniform(-1, 1, (40, 2))

    def score(positions):
        E = response(waves, positions)
        rates = [np.linalg.slogdet(np.eye(3) + E.conj().T * w @ E)[1] for w in interference]
        return np.linalg.slogdet(np.eye(3) + E.conj().T * signal @ E)[1] - np.mean(rates)

    legal = [
        np.vstack([start[:n], site, start[n + 1 :]])
        for n in range(3)
        for site in sites
        if np.linalg.norm(np.delete(start, n, axis=0) - site, axis=1).min() >= 0.5
    ]
    moved = exchange(waves, signal, interference, start, sites, 0.5, 1)
    np.testing.assert_array_equal(moved, max(legal, key=score))


def test_editing_a_kernel_recompiles_its_callers_in_other_files(tmp_path):
    header = "from maee.kernels.compile import kernel\n"
    caller = "from inner import value\n@kernel\ndef twice():\n    return 2 * value()\n"
    (tmp_path / "outer.py").write_text(header + caller)
    for value in (1, 25):
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef value():\n    return {value}\n")
        command = [sys.executable, "-c", "import outer; print(outer.twice())"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        assert int(subprocess.check_output(command, cwd=tmp_path, env=env)) == 2 * value
    assert list((tmp_path / "cache").rglob("outer*.nbi"))
