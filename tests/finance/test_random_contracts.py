"""The first few of each family of random contracts. `make contracts` runs thousands."""

import csv
import functools
import itertools

import numpy as np
import pytest
import sweep_contracts as sweep
from random_contracts import FAMILIES
from random_contracts.baskets import by_hermite
from random_contracts.draws import Problem, count_dates
from random_contracts.early import on_the_largest
from scipy.stats import binom

import qmclib as q


def affordable(problem):
    """Leave out long contracts, and numbers of assets for which no other test compiles the kernels."""
    option, model = problem.run.args[:2]
    if isinstance(option, q.Bermudan):
        assets = np.size(model.spot)
        return option.times.size * assets <= 40 and assets not in (3, 4, 6, 7)
    if isinstance(option, q.Basket):
        return len(option.weights) <= 10 and model._spread(option.maturity) <= 6
    return count_dates(option) <= 100


@pytest.mark.parametrize("family", FAMILIES)
def test_no_contract_is_wrong_or_loose_without_a_warning(family):
    counts = {"Greeks": 10, "Heston": 8, "Payoff": 20, "multilevel": 30}
    counts |= {"assets": 3, "asset": 6, "tree": 12, "past": 20, "Asian": 50, "dates": 20, "basket": 20, "": 120}
    count = next(n for part, n in counts.items() if part in family)
    drawn = ((sweep.draw(family, index), index) for index in itertools.count())
    outcomes = [sweep.judge(*each) for each in itertools.islice((each for each in drawn if affordable(each[0])), count)]
    assert [each.fault for each in outcomes if each.fault] == []
    quiet = [each for each in outcomes if not each.warned]
    assert len(quiet) >= count / 3 and sum(each.miss > 0 for each in quiet) <= binom.isf(1e-4, len(quiet), 0.045)


def test_the_page_reports_every_family():
    assert [row["family"] for row in csv.DictReader(sweep.FILE.read_text("utf-8").splitlines())] == list(FAMILIES)


@pytest.mark.parametrize(
    ("call", "option", "error"),
    [
        (q.price, q.European(100, 1), 1e-4),
        (q.price, q.Bermudan(100, 1, 2, "put"), 0.02),
        (q.price, q.Bermudan(100, 1, 2, "put"), -0.02),
        (q.bracket, q.Bermudan(100, 1, 2, "put"), 0.01),
    ],
)
def test_the_judge_sees_a_wrong_value(call, option, error):
    model = q.BlackScholes(100, 0.05, 0.2)
    run, truth = functools.partial(call, option, model), q.reference_price(option, model)
    assert not sweep.judge(Problem(run, lambda: truth, 0), 1).fault
    assert sweep.judge(Problem(run, lambda: truth * (1 + error), 0), 1).fault


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("vol", [0.2, 2, 5])
def test_the_quadrature_for_many_assets_agrees_with_the_grid_for_two(kind, vol):
    pair = q.Bermudan(100, 1, 1, kind), q.BlackScholes([95, 110], 0.03, [vol, vol / 2], [0, 0.04])
    assert on_the_largest(*pair) == pytest.approx(q.reference_price(*pair), abs=1.1e-3)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("weights", "strike"), [([1, 2], 300), ([1, -1], -20), ([-1, -1], -190), ([-2, 1], 5)])
def test_the_two_quadratures_for_a_basket_agree(kind, weights, strike):
    pair = (
        q.Basket(strike, 2, weights, kind),
        q.BlackScholes([95, 110], 0.03, [0.5, 0.3], [0, 0.04], [[1, -0.3], [-0.3, 1]]),
    )
    # Weights of one sign leave a point where the integrand is not analytic, and Gauss-Hermite is slow there.
    error = 1e-4 if weights[0] * weights[1] > 0 else 1e-6
    assert by_hermite(*pair, 300) == pytest.approx(q.reference_price(*pair), abs=error)
