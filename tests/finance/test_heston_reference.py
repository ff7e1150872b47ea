"""The Fourier price under Heston's model, against published prices and other methods."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import qmclib as q
from qmclib.finance._heston.process import Process

LEWIS = q.Heston(100, 0.01, 0.04, 4, 0.25, 1, -0.5, 0.02)
SHORT = q.Heston(100, 0.01, 0.01, 4, 0.25, 1, -0.5, 0.02)


def market(*process):
    return q.Heston(100, 0.03, *process, dividend=0.01)


@pytest.mark.parametrize(
    ("option", "model", "price", "error"),
    [
        # Lewis's reference prices, second-hand from the test data of QuantLib and PyFENG
        (q.European(80, 1, "put"), LEWIS, 7.958878113256768, 1e-12),
        (q.European(120, 1), LEWIS, 9.024913483457836, 1e-12),
        (q.European(90, 0.01, "put"), SHORT, 4.51836035868617e-08, 1e-12),
        (q.European(105, 0.01), SHORT, 2.5274478231947e-06, 1e-12),
        # Andersen's cases I and II, and Kahl and Jaeckel's example, second-hand as well
        (q.European(140, 10), q.Heston(100, 0, 0.04, 0.5, 0.04, 1, -0.9), 0.29577444, 1e-8),
        (q.European(100, 15), q.Heston(100, 0, 0.04, 0.3, 0.04, 0.9, -0.5), 16.64922292, 1e-8),
        (q.European(2, 10), q.Heston(1, 0, 0.16, 1, 0.16, 2, -0.8), 0.0495212, 1e-7),
        # by QuantLib
        (q.European(105, 2), market(0.09, 1.2, 0.04, 1e-4, -0.6), 12.9911545, 1e-7),
        (q.European(70, 8), market(0.03, 0.4, 0.05, 1.1, -0.8), 40.4607194, 1e-7),
        (q.European(150, 8), market(0.03, 0.4, 0.05, 1.1, -0.8), 1.2802163, 1e-7),
    ],
)
def test_known_prices(option, model, price, error):
    assert q.reference_price(option, model) == pytest.approx(price, abs=error, rel=0)


@pytest.mark.parametrize("reversion", [0, 1e-300, 1e-12, 1e-6, 1.2, 1e4])
@pytest.mark.parametrize("vol_of_vol", [0, 1e-300, 1e-10])
@pytest.mark.parametrize(("variance", "maturity", "correlation"), [(0.09, 30, -1), (0.09, 1 / 365, 1), (0, 2, 0.3)])
def test_a_certain_variance_gives_the_black_scholes_price(reversion, vol_of_vol, variance, maturity, correlation):
    def mean(t):
        return variance * math.exp(-reversion * t) - 0.04 * math.expm1(-reversion * t)

    total = integrate.quad(mean, 0, maturity, points=[1e-4, 1e-3, 2e-3], epsabs=0)[0]
    flat = q.BlackScholes(100, 0.03, math.sqrt(total / maturity), 0.01)
    for strike in (1, 100 * math.exp(0.02 * maturity), 105, 1e4):
        option = q.European(strike, maturity)
        found = q.reference_price(option, market(variance, reversion, 0.04, vol_of_vol, correlation))
        assert found == pytest.approx(q.reference_price(option, flat), abs=1e-7, rel=0)


@pytest.mark.parametrize("maturity", [1 / 365, 1, 30])
@pytest.mark.parametrize(("variance", "reversion"), [(0.04, 0.5), (1e-4, 1.5), (0.3, 0.1)])
def test_perfect_correlation_against_the_variances_own_law(maturity, variance, reversion):
    """With a vol of vol of twice the reversion, the log price is linear in a noncentral chi-square variable.

    Its transform then fades only as a small power of the frequency, which is the hardest case.
    """
    noise = 2 * reversion
    scale, floor = reversion * -math.expm1(-reversion * maturity), -(variance + 0.04 * reversion * maturity) / noise
    law = stats.ncx2(0.04 / reversion, variance * math.exp(-reversion * maturity) / scale, scale=scale / noise)
    for strike in (50, 99.9, 100, 103, 400):
        top = max(math.log(strike / 100) - floor, 0)
        put = 100 * integrate.quad(lambda x: math.exp(floor + x) * law.cdf(x), 0, top, epsabs=1e-12, epsrel=1e-12)[0]
        model = q.Heston(100, 0, variance, reversion, 0.04, noise, 1)
        assert q.reference_price(q.European(strike, maturity, "put"), model) == pytest.approx(put, abs=1e-8, rel=0)


@pytest.mark.parametrize("maturity", [1 / 365, 1, 30])
def test_a_correlation_of_minus_one_puts_a_ceiling_on_the_price(maturity):
    ceiling, model = 100 * math.exp((0.04 + 0.5 * 0.04 * maturity) / 2), q.Heston(100, 0, 0.04, 0.5, 0.04, 2, -1)
    above, below = (q.reference_price(q.European(each * ceiling, maturity), model) for each in (1.000001, 0.98))
    assert above < 1e-10 and below > 1e-4


def riccati(process, z, time, **how):
    v, kappa, theta, sigma, rho = process

    def slopes(_, y):
        b = y[: z.size]
        return np.append(sigma**2 * b * b / 2 - (kappa - rho * sigma * z) * b + z * (z - 1) / 2, kappa * theta * b)

    found = integrate.solve_ivp(slopes, (0, time), np.append(0 * z, 0 * z), "DOP853", rtol=1e-10, atol=1e-12, **how)
    return v * found.y[: z.size, -1] + found.y[z.size :, -1], found.status


@pytest.mark.parametrize("seed", range(24))
def test_the_transform_and_the_moments_solve_their_differential_equation(seed):
    rng = np.random.default_rng(seed)
    v, kappa, theta, sigma, time = np.exp(rng.uniform(np.log([1e-3, 1e-2, 1e-2, 0.05, 0.1]), np.log([1, 5, 1, 3, 30])))
    process = Process(v, kappa * (seed % 5 > 0), theta, sigma, [-1, 1, *rng.uniform(-1, 1, 2)][seed % 4])
    z = np.add.outer([0, 0.5], 1j * np.array([0.05, 1, 4, 15])).ravel()
    assert process.cumulant(z, time) == pytest.approx(riccati(process, z, time)[0], abs=1e-7)

    def exploded(_, y):
        return y[0] - 1e9

    exploded.terminal = True
    for power in (-2, 2, 4):
        (value,), stopped = riccati(process, np.array([float(power)]), time, events=exploded)
        assert process.log_moment(power, time) == (math.inf if stopped else pytest.approx(value, rel=1e-6, abs=1e-8))


def test_with_no_time_or_no_variance_the_price_is_certain():
    assert q.reference_price(q.European(90, 0), LEWIS) == 10
    assert q.reference_price(q.European(110, 1, "put"), q.Heston(100, 0, 0, 0, 0.04, 1, 0)) == 10
