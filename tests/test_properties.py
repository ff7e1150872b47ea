"""What must hold for any contract or net. Each seed draws other parameters."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

import qmclib as q

pytestmark = pytest.mark.parametrize("seed", range(8))
KINDS = ["European", "Asian", "geometric", "Barrier", "Lookback", "Bermudan"]
every = pytest.mark.parametrize("name", KINDS)


def draw(seed, name, kind=None):
    rng = np.random.default_rng([seed, KINDS.index(name)])
    spot, maturity = 10 ** rng.uniform(-1, 3), rng.uniform(0.2, 3)
    model = q.BlackScholes(spot, rng.uniform(-0.02, 0.1), rng.uniform(0.15, 0.6), rng.uniform(0, 0.06))
    strike, dates = spot * rng.uniform(0.85, 1.15), np.sort(rng.uniform(0.05, 1, rng.integers(2, 7))) * maturity
    kind = kind or ["call", "put"][seed % 2]
    options = {
        "European": q.European(strike, maturity, kind),
        "Asian": q.Asian(strike, maturity, dates, kind),
        "geometric": q.Asian(strike, maturity, dates, kind, "geometric"),
        "Barrier": q.Barrier(strike, maturity, kind, spot * rng.uniform(0.5, 0.8), spot * rng.uniform(1.3, 2)),
        "Lookback": q.Lookback(maturity, kind),
        "Bermudan": q.Bermudan(strike, maturity, [*dates, maturity], kind),
    }
    return options[name], model


def simulated(option, model, seed, **how):
    method = q.FittedRule(2**12) if isinstance(option, q.Bermudan) else None
    return q.price(option, model, n=256, method=method, rng=seed, **how)


def below(first, second):
    """Return whether one estimate is at most another, beyond any plausible noise."""
    return first.value <= second.value + 7 * math.hypot(first.stderr, second.stderr)


@pytest.mark.parametrize("name", ["European", "Asian"])
@pytest.mark.parametrize("reduce_variance", [True, False])
def test_a_call_less_a_put_is_a_forward(seed, name, reduce_variance):
    (call, model), (put, _) = draw(seed, name, "call"), draw(seed, name, "put")
    mean = model.spot * np.exp((model.rate - model.dividend) * getattr(call, "times", call.maturity)).mean()
    forward = math.exp(-model.rate * call.maturity) * (mean - call.strike)
    assert q.reference_price(call, model) - q.reference_price(put, model) == pytest.approx(forward, abs=1e-9 * mean)
    a, b = (simulated(each, model, seed + k, reduce_variance=reduce_variance) for k, each in enumerate([call, put]))
    assert abs(a.value - b.value - forward) < 7 * math.hypot(a.stderr, b.stderr)


@pytest.mark.parametrize("name", [name for name in KINDS if name != "Lookback"])
def test_a_price_is_monotone_and_convex_in_the_strike(seed, name):
    option, model = draw(seed, name)
    sign = 1 if option.kind == "call" else -1
    options = [dataclasses.replace(option, strike=option.strike * (1 + sign * step)) for step in (0.1, 0, -0.1)]
    worst, middle, best = (q.reference_price(each, model) for each in options)
    assert 0 <= worst < middle < best and 2 * middle <= worst + best + 1e-5 * option.strike
    assert all(below(*pair) for pair in itertools.pairwise(simulated(each, model, seed) for each in options))


@pytest.mark.parametrize("name", ["European", "Asian", "Lookback", "Bermudan"])
def test_a_price_rises_with_the_volatility(seed, name):
    option, model = draw(seed, name)
    wilder = dataclasses.replace(model, vol=1.3 * model.vol)
    assert q.reference_price(option, model) < q.reference_price(option, wilder)
    assert below(simulated(option, model, seed), simulated(option, wilder, seed))


def test_a_barrier_costs_value_and_early_exercise_adds_it(seed):
    for name, sign in [("Barrier", -1), ("Bermudan", 1)]:
        option, model = draw(seed, name)
        plain = q.reference_price(q.European(option.strike, option.maturity, option.kind), model)
        assert sign * (q.reference_price(option, model) - plain) > -1e-5 * option.strike


@every
@pytest.mark.parametrize("unit", ["money", "time"])
def test_a_price_does_not_depend_on_the_units(seed, name, unit):
    option, model = draw(seed, name)
    fields, c = (("strike", "lower", "upper"), 1000.0) if unit == "money" else (("maturity", "dates"), 4.0)
    changes = {field: c * np.array(getattr(option, field))[()] for field in fields if getattr(option, field, None)}
    if unit == "money":
        other = dataclasses.replace(model, spot=c * model.spot)
    else:
        other, c = q.BlackScholes(model.spot, model.rate / c, model.vol / math.sqrt(c), model.dividend / c), 1
    pair = dataclasses.replace(option, **changes), other
    assert q.reference_price(*pair) == pytest.approx(c * q.reference_price(option, model), rel=1e-6)
    assert simulated(*pair, seed).value == pytest.approx(c * simulated(option, model, seed).value, rel=1e-4)


@pytest.mark.parametrize(
    ("sampler", "base", "dim"), [(q.Sobol(), 2, 2), (q.Faure(), 3, 3), (q.Faure(), 5, 4)], ids=repr
)
def test_every_elementary_box_of_any_block_holds_one_point(seed, sampler, base, dim):
    rng = np.random.default_rng(seed)
    m = int(rng.integers(2, 12 // (base - 1) + 1))
    u = sampler.points(base**m, dim, rng=seed, start=int(rng.integers(1000)) * base**m)
    for digits in itertools.product(range(m + 1), repeat=dim):
        if sum(digits) == m:
            assert len(np.unique(np.floor(u * base ** np.array(digits)), axis=0)) == len(u)


@pytest.mark.parametrize("sampler", [q.Sobol(), q.Lattice(), q.LatinHypercube()], ids=repr)
def test_every_coordinate_is_stratified(seed, sampler):
    rng = np.random.default_rng(seed)
    n = 2 ** int(rng.integers(1, 11))
    cells = np.floor(n * sampler.points(n, int(rng.integers(1, 500)), rng=seed))
    assert (np.sort(cells, axis=0) == np.arange(n)[:, None]).all()
