import math

import numpy as np
import pytest
from scipy import integrate, stats

import qmclib as q
from qmclib.finance._early.lattice import lattice_price
from qmclib.finance._early.problem import Problem


def binomial(option, model, per_date):
    """Cox, Ross and Rubinstein's tree, averaged over two neighbouring sizes to damp its oscillation."""
    prices = []
    for each in (per_date, per_date + 1):
        steps = each * option.dates
        h, sign = option.maturity / steps, 1 if option.kind == "call" else -1
        up = math.exp(model.vol * math.sqrt(h))
        p, value = (math.exp((model.rate - model.dividend) * h) - 1 / up) / (up - 1 / up), np.zeros(steps + 1)
        for k in range(steps, 0, -1):
            if k % each == 0:
                value = np.maximum(value, sign * (model.spot * up ** np.arange(-k, k + 1, 2.0) - option.strike))
            value = math.exp(-model.rate * h) * (p * value[1:] + (1 - p) * value[:-1])
        prices.append(value[0])
    return np.mean(prices)


@pytest.mark.parametrize(
    ("option", "model"),
    [
        (q.Bermudan(40, 1, 50, "put"), q.BlackScholes(36, 0.06, 0.2)),
        (q.Bermudan(100, 3, 9), q.BlackScholes(110, 0.02, 0.35, 0.08)),
        (q.Bermudan(90, 2, 5), q.BlackScholes(100, -0.03, 0.25)),
        (q.Bermudan(50, 0.5, 500, "put"), q.BlackScholes(50, 0.1, 0.4)),
    ],
)
def test_one_asset_equals_a_binomial_tree(option, model):
    assert q.reference_price(option, model) == pytest.approx(binomial(option, model, 15_000 // option.dates), abs=1e-3)


@pytest.mark.parametrize("vol", [0.2, 2.0])
def test_a_call_with_no_dividend_is_european(vol):
    model = q.BlackScholes(100, 0, vol)
    assert q.reference_price(q.Bermudan(100, 1, 12), model) == pytest.approx(
        q.reference_price(q.European(100, 1), model), abs=1e-4
    )


@pytest.mark.parametrize("first", [1e-9, 1e-3, 0.5, 1 - 1e-9])
def test_two_uneven_dates_equal_quadrature(first):
    def given(z):
        stock = 90 * math.exp((0.08 - 0.02) * first + 0.2 * math.sqrt(first) * z)
        return max(100 - stock, q.reference_price(q.European(100, 1 - first, "put"), q.BlackScholes(stock, 0.08, 0.2)))

    expected = integrate.quad(lambda z: given(z) * stats.norm.pdf(z), -9, 9, limit=300, epsabs=1e-7)[0]
    found = q.reference_price(q.Bermudan(100, 1.5, [first, 1], "put"), q.BlackScholes(90, 0.08, 0.2))
    assert found == pytest.approx(math.exp(-0.08 * first) * expected, abs=1e-4)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("vols", "rho"), [((0.2, 0.2), 0), ((0.9, 0.3), -0.7), ((0.3, 0.05), 0.95)])
def test_one_date_on_two_assets_equals_an_integral_of_the_joint_law(kind, vols, rho):
    spots, vols, dividends = np.array([95, 110]), np.array(vols), np.array([0.01, 0.06])
    joint = stats.multivariate_normal(cov=[[1, rho], [rho, 1]])

    def below(level):
        return joint.cdf((np.log(level / spots) - 2 * (0.03 - dividends - vols**2 / 2)) / (vols * math.sqrt(2)))

    ends = (math.log(105), 16) if kind == "call" else (-6, math.log(105))
    expected = integrate.quad(lambda x: math.exp(x) * abs((kind == "call") - below(math.exp(x))), *ends, epsabs=1e-6)[0]
    found = q.reference_price(q.Bermudan(105, 2, 1, kind), q.BlackScholes(spots, 0.03, vols, dividends, rho))
    assert found == pytest.approx(math.exp(-0.06) * expected, abs=5e-4)


# Computed apart from this library, on lattices.
@pytest.mark.parametrize(
    ("maturity", "dates", "rho", "value"), [(1, 3, 0.3, 9.3604), (3, 9, 0, 13.9018), (1, 22, 0.3, 9.5917)]
)
def test_reference_values_for_two_assets(maturity, dates, rho, value):
    model = q.BlackScholes([100, 100], 0.05, 0.2, 0.1, rho)
    assert q.reference_price(q.Bermudan(100, maturity, dates), model) == pytest.approx(value, abs=3e-4)


@pytest.mark.parametrize(
    "model", [q.BlackScholes([100, 100], 0.05, 0.3, 0.1, 1), q.BlackScholes([100, 1], 0.05, 0.3, 0.1)]
)
def test_a_twin_or_a_worthless_second_asset_changes_nothing(model):
    option = q.Bermudan(100, 2, [0.01, 0.5, 0.5001, 2])
    assert q.reference_price(option, model) == pytest.approx(
        q.reference_price(option, q.BlackScholes(100, 0.05, 0.3, 0.1)), abs=3e-4
    )


def test_a_finer_grid_changes_little_at_the_stated_limit():
    problem = Problem.of(q.Bermudan(100, 4, 3), q.BlackScholes([100, 90], 0.05, [1, 0.4], [0.1, 0.03], 0.2))
    assert lattice_price(problem) == pytest.approx(lattice_price(problem, refinement=2), abs=1e-3)


def test_today_counts_only_if_it_is_a_date():
    model = q.BlackScholes(50, 0.1, 0)
    assert q.reference_price(q.Bermudan(100, 1, [0, 0.5, 1], "put"), model) == 50
    assert q.reference_price(q.Bermudan(100, 1, 2, "put"), model) == pytest.approx(100 * math.exp(-0.05) - 50)
    assert q.reference_price(q.Bermudan(100, 0, 3, "put"), model) == 50


def test_three_assets_have_no_reference():
    with pytest.raises(ValueError, match="bracket"):
        q.reference_price(q.Bermudan(1, 1, 2), q.BlackScholes([1, 1, 1], 0, 0.2))
