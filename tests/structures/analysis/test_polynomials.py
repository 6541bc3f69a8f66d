"""The arithmetic of polynomials, against NumPy's."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from ohsaki_ms.structures.analysis import polynomials

AT = np.linspace(0, 1, 4001)


def drawn(seed, terms):
    """Return one polynomial in both forms, with its roots where they make it wave."""
    random = np.random.default_rng(seed)
    plain = Polynomial.fromroots(random.uniform(-0.2, 1.2, terms - 1)) if terms > 1 else None
    plain = Polynomial([0.7]) if plain is None else plain * random.normal() + random.normal()
    return [np.array([term]) for term in plain.coef], plain


def values(polynomial):
    return polynomials.value(polynomial, AT) + 0 * AT


@pytest.mark.parametrize("terms", range(1, 7))
def test_sums_products_parts_and_slopes(terms):
    (p, plain_p), (q, plain_q) = drawn(terms, terms), drawn(9, 3)
    for ours, expected in (
        (polynomials.add(p, q), plain_p(AT) + plain_q(AT)),
        (polynomials.product(p, q), plain_p(AT) * plain_q(AT)),
        (polynomials.between(p, np.array([0.2]), np.array([0.7])), plain_p(0.2 + 0.5 * AT)),
        (polynomials.derivative(p), plain_p.deriv()(AT)),
    ):
        np.testing.assert_allclose(values(ours), expected, atol=1e-12)
    assert len(polynomials.trimmed([*p, np.zeros(1), np.zeros(1)])) == terms
    assert len(polynomials.trimmed([np.zeros(1)] * terms)) == 1


@pytest.mark.parametrize("terms", range(1, 6))
def test_the_extremes_are_those_of_a_fine_sampling(terms):
    for seed in range(60):
        ours, plain = drawn(seed, terms)
        sampled = plain(AT)
        within = 1e-3 * np.ptp(sampled) + 1e-12
        least, greatest = polynomials.extremes(ours)
        assert [least[0], greatest[0]] == pytest.approx([sampled.min(), sampled.max()], abs=within)
        assert polynomials.largest(ours)[0] == pytest.approx(np.abs(sampled).max(), abs=within)
