"""The Greeks against closed forms, and against differences of reference prices."""

import dataclasses
import functools
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import qmclib as q
from qmclib.finance._route import Model

M = q.BlackScholes(100, 0.04, 0.3, 0.01)
PAIR = q.BlackScholes([105, 98], 0.04, [0.35, 0.25], [0.02, 0], 0.6)
STILL = q.BlackScholes(100, 0.04, 0, 0.01)
NAMES, FIRST = ("delta", "gamma", "vega", "rho"), ("delta", "vega", "rho")
METHODS = (None, "pathwise", "likelihood", "malliavin", "difference")


def greeks(option, model=M, **how):
    return q.greeks(option, model, **{"n": 512, "confidence": 0.9999, "rng": 0} | how)


def digital(maturity):
    return q.Payoff(lambda s: s[:, -1] > 101, maturity)


def written_out(option):
    return q.Payoff(lambda s: option._payoff(np.atleast_3d(s)), option.maturity, option._dates)


@functools.cache
def by_differences(option, model, step=1e-3):
    """Return the Greeks from reference prices at five points."""

    def derivatives(field, asset):
        inputs = getattr(model, field) * np.ones(1 if field == "rate" else np.size(model.spot))
        h = step * (inputs[asset] if field == "spot" else 1)
        moved = [inputs + k * h * (np.arange(inputs.size) == asset) for k in range(-2, 3)]
        p = [q.reference_price(option, dataclasses.replace(model, **{field: x.squeeze()[()]})) for x in moved]
        return np.dot(p, [1, -8, 0, 8, -1]) / (12 * h), np.dot(p, [-1, 16, -30, 16, -1]) / (12 * h * h)

    spot, vol = (np.squeeze([derivatives(f, i) for i in range(np.size(model.spot))]).T for f in ("spot", "vol"))
    return dict(delta=spot[0], gamma=spot[1], vega=vol[0], rho=derivatives("rate", 0)[0])


def assert_holds(found, truths, slack=1e-7, width=math.inf):
    for name, e in found.items():
        if name in truths:
            truth = np.asarray(truths[name])
            room = slack * np.maximum(np.abs(truth), 0.01)
            assert np.shape(e.value) == truth.shape and e.converged, name
            assert np.all((e.low - room <= truth) & (truth <= e.high + room)), (name, e, truth)
            assert np.all(e.high - e.value <= width * np.maximum(np.abs(truth), 0.01)), (name, e)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("option", "truths"),
    [
        (q.European(105, 0.5), dict(delta=0.4763895, gamma=0.01868604, vega=28.029058, rho=20.345820)),
        (q.Asian(105, 0.75, 3), dict(delta=0.4560670, gamma=0.02083036, vega=24.46157)),
    ],
)
def test_every_method_finds_known_values(option, truths, method):
    found = greeks(option, method=method, which=FIRST if method == "pathwise" else NAMES, n=2048)
    assert_holds(found, truths, slack=3e-7, width=0.2 if method else 1e-4)


@pytest.mark.parametrize("method", [None, "likelihood", "malliavin", "difference"])
@pytest.mark.parametrize(
    ("maturity", "truths"),
    [(0.5, (0.01837166, -0.000112474, -0.1687111)), (1 / 360, (0.2066198, 0.08051557, 0.6709631))],
)
def test_a_digital_option(maturity, truths, method):
    assert_holds(greeks(digital(maturity), method=method, n=4096), dict(zip(NAMES, truths, strict=False)), width=0.3)


@pytest.mark.parametrize("seed", range(12))
def test_european_greeks_over_the_whole_range(seed):
    rng = np.random.default_rng(seed)
    spot, spread, time = 10 ** rng.uniform([-3, -4, -6], [6, 1.4, 1.5])
    sign, rate, dividend = (-1) ** seed, *rng.uniform(-0.05, 0.2, 2)
    strike = spot * math.exp((rate - dividend) * time + min(spread, 1) * rng.normal())
    asset, cash, vol = spot * math.exp(-dividend * time), strike * math.exp(-rate * time), spread / time**0.5
    d = math.log(asset / cash) / spread + spread / 2
    truths = dict(
        delta=sign * asset / spot * norm.cdf(sign * d),
        gamma=asset * norm.pdf(d) / (spot**2 * spread),
        vega=asset * norm.pdf(d) * time**0.5,
        rho=sign * cash * time * norm.cdf(sign * (d - spread)),
    )
    option = q.European(strike, time, "call" if sign > 0 else "put")
    assert_holds(greeks(option, q.BlackScholes(spot, rate, vol, dividend), n=2), truths, slack=1e-10, width=1e-3)


CONTRACTS = {
    "past": (q.Asian(101, 0.6, [0.1, 0.35, 0.6], "put", past=[94, 103, 108]), M),
    "today, and paid late": (q.Asian(98, 1, [0, 0.3, 0.6]), M),
    "certain to pay": (q.Asian(45, 0.6, [0.1, 0.35, 0.6], past=[94, 103, 108]), M),
    "one fixing": (q.Asian(105, 1, [0.5]), M),
    "geometric": (q.Asian(101, 0.6, [0, 0.35, 0.6], average="geometric", past=[94]), M),
    "knock-out": (q.Barrier(100, 1, lower=95, dates=6), M),
    "double knock-in": (q.Barrier(102, 1, "put", 80, 125, "in", dates=[0, 0.2, 0.7]), M),
    "past a barrier that is not watched today": (q.Barrier(95, 0.5, lower=101, dates=3), M),
    "watched just before maturity": (q.Barrier(100, 1, lower=95, dates=[0.5, 1 - 1e-8]), M),
    "one vol for both": (q.Basket(200, 1, [1, 1]), q.BlackScholes([105, 98], 0.04, 0.3)),
    "continuous": (q.Barrier(102, 0.75, lower=88), M),
    "continuous knock-in": (q.Barrier(102, 0.75, "put", 70, 115, "in"), M),
    "lookback": (q.Lookback(1, "put"), M),
    "spread": (q.Basket(-20, 1.5, [1, -1]), PAIR),
    "no weight": (q.Basket(100, 1, [0, 1], "put"), PAIR),
    "singular": (q.Basket(5, 1, [1, -1]), dataclasses.replace(PAIR, correlation=1)),
    "opposed": (q.Basket(210, 1, [1, 1]), dataclasses.replace(PAIR, correlation=-1)),
}


@pytest.mark.parametrize("name", CONTRACTS)
def test_the_default_agrees_with_differences_of_the_reference(name):
    assert_holds(greeks(*CONTRACTS[name], n=1024), by_differences(*CONTRACTS[name]), slack=1e-6, width=0.1)


@pytest.mark.parametrize("name", [name for name in CONTRACTS if "continuous" not in name and name != "lookback"])
def test_the_same_contract_as_a_payoff(name):
    option, model = CONTRACTS[name]
    assert_holds(greeks(written_out(option), model, n=2048), by_differences(option, model), slack=1e-6)


@pytest.mark.parametrize(
    ("name", "method", "which"),
    [
        ("past", "malliavin", NAMES),
        ("today, and paid late", "malliavin", NAMES),
        ("today, and paid late", "likelihood", ("vega", "rho")),
        ("today, and paid late", "pathwise", FIRST),
        ("knock-out", "likelihood", NAMES),
        ("knock-out", "difference", NAMES),
        ("continuous", "difference", NAMES),
        ("lookback", "pathwise", FIRST),
        ("spread", "likelihood", NAMES),
        ("singular", "pathwise", FIRST),
    ],
)
def test_a_named_method_agrees_with_the_reference(name, method, which):
    found = greeks(*CONTRACTS[name], method=method, which=which, n=4096)
    assert list(found) == list(which)
    assert_holds(found, by_differences(*CONTRACTS[name]), slack=1e-6)


def test_an_early_first_date_does_not_hide_a_late_kink_from_differences():
    option = q.Payoff(lambda s: np.maximum(s[:, -1] - 220, 0), 1, [1e-5, 1])
    found = greeks(option, method="difference", which="gamma", n=256)
    assert_holds(found, by_differences(q.European(220, 1), M))


def test_the_likelihood_ratio_is_the_textbook_estimator():
    sampler = q.Sobol(None)
    z = q.normals(sampler.points(256, 1))[:, 0]
    close = 100 * np.exp((0.03 - 0.045) * 0.5 + 0.3 * 0.5**0.5 * z)
    expected = np.mean(math.exp(-0.02) * np.maximum(close - 105, 0) * z / (100 * 0.3 * 0.5**0.5))
    found = greeks(q.European(105, 0.5), method="likelihood", sampler=sampler, n=256)["delta"]
    assert found.value == pytest.approx(expected, rel=1e-12) and math.isnan(found.stderr)


def test_malliavin_weights_beat_the_scores_on_a_long_average():
    option, how = q.Asian(100, 1, 64), dict(which="gamma", sampler=q.Random(), path="bridge")
    scores, weights = (greeks(option, method=m, **how)["gamma"].stderr for m in ("likelihood", "malliavin"))
    assert weights < scores / 4


@pytest.mark.parametrize("lower", [99, 99.99, 100 - 1e-10])
def test_a_spot_beside_its_barrier(lower):
    """With no carry and the strike on the barrier, a down-and-out call is a discounted forward."""
    found = greeks(q.Barrier(lower, 1, lower=lower), q.BlackScholes(100, 0.04, 0.3, 0.04), n=2)
    assert_holds(found, dict(delta=math.exp(-0.04), gamma=0, vega=0), slack=0, width=1e-5)


def test_a_spot_beside_a_barrier_that_is_watched_today():
    dates = [0.25, 0.5]
    truths = by_differences(q.Barrier(100, 0.5, lower=99.9999, dates=dates), M)
    assert_holds(greeks(q.Barrier(100, 0.5, lower=99.9999, dates=[0, *dates])), truths, slack=1e-6, width=0.01)


@pytest.mark.parametrize("method", [None, "difference"])
@pytest.mark.parametrize("dates", [None, [0, 0.5, 1]])
@pytest.mark.parametrize("lower", [100, 100.01])
def test_a_barrier_that_is_touched_already(lower, dates, method):
    option = q.Barrier(100, 1, lower=lower, dates=dates)
    assert_holds(greeks(option, method=method), dict.fromkeys(NAMES, 0.0), slack=0, width=1e-5)
    knocked_in = dataclasses.replace(option, knock="in")
    assert_holds(greeks(knocked_in, method=method), by_differences(q.European(100, 1), M))


def test_a_lookback_is_proportional_to_the_spot():
    option = q.Lookback(2)
    assert_holds(greeks(option), dict(delta=q.reference_price(option, M) / 100, gamma=0), slack=0, width=1e-7)


def test_a_jump_against_todays_price_has_no_delta():
    found = greeks(q.Payoff(lambda s: s[:, 1] > s[:, 0], 1, [0, 1]), which=("delta", "gamma"), tol=1e-6, n=None)
    assert_holds(found, dict(delta=0, gamma=0), slack=0)


def test_outputs_come_before_assets():
    strikes = np.array([220, 180, 200])
    found = greeks(q.Payoff(lambda s: np.maximum(s[:, -1].sum(axis=1)[:, None] - strikes, 0), 1), PAIR, n=2048)
    each = [by_differences(q.Basket(strike, 1, [1, 1]), PAIR) for strike in strikes]
    assert_holds(found, {name: [one[name] for one in each] for name in NAMES}, width=0.05)
    assert found["delta"].value.shape == (3, 2) and found["rho"].value.shape == (3,)


def test_labelled_weights_follow_the_model():
    model = q.BlackScholes(pd.Series([105, 98], ["a", "b"]), 0.04, [0.35, 0.25], [0.02, 0], 0.6)
    assert greeks(q.Basket(-20, 1.5, pd.Series([-1, 1], ["b", "a"])), model) == greeks(*CONTRACTS["spread"])


@pytest.mark.parametrize("wrap", [lambda option: option, written_out])
def test_an_asset_with_no_vol_has_a_vega_through_its_correlation(wrap):
    """By Margrabe's formula, the exchange option is a call whose vol falls by the correlation times the second one."""
    found = greeks(wrap(q.Basket(0, 1, [1, -1])), q.BlackScholes([100, 95], 0.04, [0.3, 0], correlation=0.5), n=2048)
    call = by_differences(q.European(95, 1), q.BlackScholes(100, 0, 0.3))
    truths = dict(
        vega=[call["vega"], -0.5 * call["vega"]], gamma=[call["gamma"], call["gamma"] * (100 / 95) ** 2], rho=0
    )
    assert_holds(found, truths, slack=1e-6)


@pytest.mark.parametrize(
    ("option", "delta"),
    [
        (q.European(90, 0), 1),
        (q.Asian(105, 0, [0], "put", past=[90]), -0.5),
        (q.Barrier(90, 0, lower=99.9), 1),
        (q.Barrier(90, 0, upper=101, dates=1), 1),
        (q.Basket(150, 0, [2]), 2),
        (q.Lookback(0), 0),
        (digital(0), 0),
    ],
)
def test_at_maturity_only_delta_is_left(option, delta):
    assert_holds(greeks(option), dict(delta=delta, gamma=0, vega=0, rho=0), slack=0, width=1e-5)


@pytest.mark.parametrize(
    "option",
    [q.European(100, 1), q.Asian(100, 1, 1), q.Barrier(100, 1, lower=95, dates=4), q.Barrier(100, 1, upper=110)],
)
def test_with_no_vol_a_call_in_the_money_is_a_forward(option):
    truths = dict(delta=math.exp(-0.01), gamma=0, vega=0, rho=100 * math.exp(-0.04))
    assert_holds(greeks(option, STILL), truths, slack=0, width=1e-2)


@pytest.mark.parametrize("option", [q.European(100, 1), q.Asian(100, 1, 1)])
def test_with_no_vol_vega_is_from_above(option):
    assert_holds(greeks(option, q.BlackScholes(100, 0, 0), which="vega"), dict(vega=100 * norm.pdf(0)), width=0.01)


@pytest.mark.parametrize("option", [q.European(100, 0), q.Payoff(lambda s: s[:, 0] > 100, 0)])
def test_a_derivative_that_does_not_exist_is_finite_and_warns(option):
    with pytest.warns(q.ConvergenceWarning, match="no derivative at this spot"):
        found = greeks(option)
    assert all(np.isfinite([e.value, e.low, e.high]).all() and not e.converged for e in found.values())


@pytest.mark.parametrize("method", [None, "likelihood", "difference"])
def test_a_payoff_that_is_nearly_always_zero_is_not_called_exact(method):
    with pytest.warns(q.ConvergenceWarning, match="zero at"):
        assert not greeks(q.Payoff(lambda s: s[:, 0] > 2000, 1), method=method)["delta"].converged


def test_a_payoff_that_is_nearly_always_one_is_not_called_exact():
    with pytest.warns(q.ConvergenceWarning, match="too rare"):
        assert not greeks(q.Payoff(lambda s: s[:, 0] < 900, 1))["delta"].converged


@pytest.mark.parametrize(
    ("option", "model", "zero"),
    [
        (q.Payoff(lambda s: np.full(len(s), 3.0), 1), M, dict(delta=0, gamma=0, vega=0, rho=-3 * math.exp(-0.04))),
        (q.Basket(0, 1, [1, -1]), PAIR, dict(rho=0)),
        (q.Basket(5, 1, [0, 0]), PAIR, dict(delta=[0, 0], gamma=[0, 0], vega=[0, 0], rho=0)),
        (q.Asian(45, 0.6, 3, "put", past=[94, 103, 108]), M, dict.fromkeys(NAMES, 0)),
        (q.Barrier(120, 1, upper=110, dates=4), M, dict.fromkeys(NAMES, 0)),
    ],
)
def test_a_greek_of_zero_ends_the_search_at_once(option, model, zero):
    found = greeks(option, model, which=list(zero), tol=1e-5, n=None, max_n=2**16)
    assert_holds(found, zero, slack=1e-12)
    assert found["rho"].n <= 2**13


@pytest.mark.parametrize(
    ("option", "method", "tol"),
    [(q.Asian(105, 1, 12), None, 1e-3), (digital(0.5), None, 1e-3), (q.European(105, 0.5), "difference", 0.01)],
)
def test_every_greek_meets_tol(option, method, tol):
    found = q.greeks(option, M, method=method, tol=tol, rng=0)
    assert all(e.converged and e.high - e.value <= tol for e in found.values())
    assert len({e.n for e in found.values()}) == 1


def test_a_missed_tol_warns():
    with pytest.warns(q.ConvergenceWarning, match="max_n"):
        assert not greeks(digital(0.5), tol=1e-9, max_n=2**14)["vega"].converged


@pytest.mark.parametrize("path", ["incremental", "bridge", "pca", "rotated"])
@pytest.mark.parametrize("method", [None, "likelihood"])
def test_the_path_and_the_seed_are_heeded(path, method):
    first, again, other = (greeks(q.Asian(105, 0.75, 3), path=path, method=method, rng=rng) for rng in (0, 0, 1))
    assert first == again != other and (first["vega"].path, first["vega"].n) == (path, 16 * 512)
    assert_holds(first, dict(delta=0.4560670, vega=24.46157), slack=3e-7)


@pytest.mark.parametrize(
    "option",
    [
        digital(0.5),
        q.Barrier(100, 1, lower=20),
        q.Barrier(100, 1, lower=20, dates=4),
        q.Payoff(lambda s: np.maximum(s[:, -1] - 100, 0) * (s.max(axis=1) < 250), 1, 12),
        q.Payoff(lambda s: np.maximum(s.mean(axis=1) - 100, 0) - 0.01 * (s[:, 3] > 110), 1, 12),
        q.Payoff(lambda s: np.column_stack([s[:, 0], s[:, 0] > 500]), 1),
    ],
)
def test_the_pathwise_method_is_refused_at_a_jump(option):
    with pytest.raises(ValueError, match=r"jumps.*method=None"):
        greeks(option, method="pathwise", which="delta")


@pytest.mark.parametrize("f", [lambda s: np.clip(s[:, -1] - 100, 0, 0.01), lambda s: np.ptp(s, axis=1) ** 2])
def test_a_steep_payoff_is_not_taken_for_a_jump(f):
    with warnings.catch_warnings(action="ignore"):
        assert greeks(q.Payoff(f, 1, 12), method="pathwise", which="delta")["delta"].value >= 0


class Other(Model):
    rate = 0.0


@pytest.mark.parametrize(
    ("option", "model", "how", "message"),
    [
        (q.Bermudan(100, 1, 2, "put"), M, {}, "Bermudan.*reference_price"),
        (q.European(100, 1), Other(), {}, "BlackScholes.*differences of price"),
        (q.European(100, 1), PAIR, {}, "one asset"),
        (q.Basket(100, 1, [1]), PAIR, {}, "weights"),
        (q.European(100, 1), M, dict(which=()), "which"),
        (q.European(100, 1), M, dict(which=["delta", "theta"]), "which"),
        (q.European(100, 1), M, dict(method="pathwise"), "no gamma.*method=None"),
        (q.European(100, 1), STILL, dict(method="likelihood"), "vol of 0.*method=None"),
        (q.Asian(100, 1, 4), STILL, dict(method="malliavin"), "vol of 0"),
        (q.European(100, 0), M, dict(method="malliavin"), "today's price"),
        (q.Asian(100, 1, [0, 1]), M, dict(method="likelihood"), "today's price"),
        (q.Lookback(1), M, dict(method="likelihood"), "continuously"),
        (*CONTRACTS["singular"], dict(method="malliavin"), "singular"),
    ],
)
def test_what_cannot_be_done_is_refused(option, model, how, message):
    with pytest.raises(ValueError, match=message):
        greeks(option, model, **how)
