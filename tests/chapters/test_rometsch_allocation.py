import functools
import itertools

import numpy as np
import pytest

import qmclib as q
from qmclib.batch._chapters import plan_runs
from qmclib.batch._parameters import InputError
from qmclib.finance._allocation.schemes import changed_measure, textbook

SCHEMES = ("euler", "milstein", "changed")
AUDIT = ("curves = {}", "unscrambled, alternating = ", "CAPTIONS = ")
BOLD = {"risk_aversion": 0.8, "risk_price_vol": 0.1, "risk_price": 0.5, "reversion": 0.0}


@pytest.fixture(scope="module")
def chapter(definitions):
    return functools.cache(functools.partial(definitions, "rometsch_allocation"))


def library_scheme(c, horizon, scheme, steps):
    pair = q.Investor(c.risk_aversion, horizon), c.model
    return changed_measure(*pair, steps) if scheme == "changed" else textbook(*pair, steps, scheme)


@pytest.mark.parametrize("parameters", [{}, BOLD])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_path_has_the_value_and_the_relative_weight_of_the_library(chapter, scheme, parameters):
    c, z = chapter(**parameters), np.random.default_rng(0).normal(size=(50, 7))
    log_weights, values = getattr(c, scheme)(z.T.copy(), 5.0, c.base)
    above, below = library_scheme(c, 5, scheme, 7).sums(z.cumsum(axis=1)).T
    np.testing.assert_allclose(values, above / below, rtol=1e-10)
    np.testing.assert_allclose(log_weights - (1 - 1 / c.risk_aversion) * c.rate * 5, np.log(below), atol=1e-12)


@pytest.mark.parametrize("parameters", [{}, BOLD, {"reversion": 3.0, "risk_price_vol": -0.2}])
def test_limits_are_those_of_the_library(chapter, parameters):
    c = chapter(**parameters)
    for horizon, scheme, steps in itertools.product(c.HORIZONS, SCHEMES, (2, 7, 64)):
        ours = c.limit((getattr(c, scheme), horizon, c.base), steps)
        assert ours == pytest.approx(library_scheme(c, horizon, scheme, steps).limit(), rel=1e-9)


def test_an_infinite_mean_weight_has_no_limit(chapter):
    c = chapter(risk_price_vol=-0.2)
    assert np.isnan(c.limit((c.milstein, 50.0, c.base), 2)) and np.isnan(library_scheme(c, 50, "milstein", 2).limit())


def test_estimates_tend_to_the_limit_and_not_to_the_exact_value(chapter):
    c = chapter()
    found = c.estimates(c.methods["Sobol, bridge"], [(c.milstein, 1.0, c.base)], [4096], d=4)
    assert found.mean() - c.exact(1) == pytest.approx(c.bias(c.milstein, 1.0, 4), rel=0.25)


def test_the_central_limit_theorem_gives_monte_carlos_error(chapter):
    c = chapter(also=AUDIT, replicates=48)
    cases = [(c.euler, 2.0, market) for market in c.markets.values()]
    found = c.estimates(c.methods["Monte Carlo"], cases, [256], runs=2000)[0]
    simulated = np.abs(found - [c.limit(case, c.steps) for case in cases]).mean(axis=0)
    np.testing.assert_allclose(simulated, [c.yardstick(name, 2).error[0] for name in c.markets], rtol=0.1)


def test_random_points_for_sobols_move_a_verdict(chapter, definitions, monkeypatch):
    def verdict(c):
        c.judge_captions(skip="")
        return next(row["verdict"] for row in c.ledger.rows if row["id"] == "rometsch.fig4_9")

    assert verdict(chapter(also=AUDIT, replicates=48)) == "replicated"
    monkeypatch.setattr(q, "Sobol", lambda *_: q.Random())
    assert verdict(definitions("rometsch_allocation", also=AUDIT)) == "differs"


def test_only_the_stated_experiment_is_judged(chapter):
    full = {"points": 2**14, "replicates": 128}
    assert not chapter(seed=5, **full).skip
    assert chapter().skip and chapter(rate=0.03, **full).skip and chapter(steps=32, **full).skip


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ({"risk_aversion": "1"}, "no hedge"),
        ({"risk_price_vol": "0"}, "no hedge"),
        ({"risk_aversion": "0.3", "risk_price_vol": "0.3"}, "no finite solution"),
        ({"risk_price_vol": "-1"}, "2 steps are too few"),
        ({"steps": "1"}, "steps"),
        ({"points": "100"}, "points"),
    ],
)
def test_bad_parameters_are_refused_before_anything_runs(texts, cause):
    with pytest.raises(InputError, match=cause):
        plan_runs(["rometsch_allocation"], "paper", texts)
