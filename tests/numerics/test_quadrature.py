import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from feller.numerics import chebyshev, quadrature
from feller.numerics.arrays import log_poisson
from feller.numerics.logarithm import log1p_of_reciprocal


@given(centre=st.floats(-500, 500), log_width=st.floats(-9, 2), log_height=st.floats(-5000, 5000))
def test_a_peak_is_found_anywhere(centre, log_width, log_height):
    def log_f(u, row):
        return log_height + stats.norm.logpdf(u, centre, math.exp(log_width))

    assert quadrature.log_integrals(log_f, 1)[0] == pytest.approx(log_height, abs=1e-9)


def test_tails_keep_their_digits():
    panels = quadrature.cover(
        lambda u, row: stats.gumbel_r.logpdf(np.maximum(u, -50)), 1, depth=256
    )
    u = np.array([-5.0, -1, 3])
    np.testing.assert_allclose(quadrature.Tail(panels).mass(u), stats.gumbel_r.cdf(u), rtol=1e-10)
    upper = quadrature.Tail(panels, mirrored=True)
    assert upper.point(np.array(1e-100)) == pytest.approx(-stats.gumbel_r.isf(1e-100), rel=1e-12)


def test_slow_and_divergent_tails():
    decay = np.array([1e-3, 0])
    totals = quadrature.log_integrals(lambda u, row: np.minimum(u, -decay[row] * u), 2)
    assert np.exp(totals).tolist() == pytest.approx([1001, math.inf])


def test_interpolation_across_a_jump():
    def f(x):
        return np.sin(9 * x) + (x > 0.3)

    x = np.linspace(0, 1, 778)
    np.testing.assert_allclose(
        chebyshev.interpolate(f, np.array([0, 1.0]), 1e-13)(x), f(x), atol=1e-12
    )


@pytest.mark.parametrize("count", [0, 0.5, 3, 15, 16, 10**6, 10**9])
def test_poisson_terms_against_mpmath(count):
    log_mean = math.log(count + 2 * math.sqrt(count) + 1)
    with mp.workdps(50):
        expected = count * mp.mpf(log_mean) - mp.exp(log_mean) - mp.loggamma(count + 1)
    assert log_poisson(count, log_mean) == pytest.approx(float(expected), abs=2e-10)


def test_the_vectorised_logarithm_against_numpy():
    y = np.concatenate([np.geomspace(1e-300, 1e300, 9999), np.linspace(0.01, 5, 9999), [0, np.inf]])
    with np.errstate(divide="ignore"):
        expected = np.log1p(1 / y)
    log1p_of_reciprocal(y[None], np.array([[1.0, 0, 0, 1]]))
    np.testing.assert_allclose(y, expected, rtol=3 * 2**-52)
