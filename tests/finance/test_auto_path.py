"""The pilot that chooses a path."""

import collections

import numpy as np
import pytest

import qmclib as q

MODEL = q.BlackScholes(100, 0.05, 0.2)


def returns(s):
    return s / np.column_stack([np.full(len(s), 100), s[:, :-1]]) - 1


# With each payoff, the constructions whose variance on 8,192 points is within about twice the least.
PAYOFFS = {
    "Asian": (lambda s: np.maximum(s.mean(axis=1) - 100, 0), {"pca", "rotated"}),
    "average strike": (lambda s: np.maximum(s[:, -1] - s.mean(axis=1), 0), {"rotated"}),
    "digital Asian": (lambda s: s.mean(axis=1) > 100, {"pca", "rotated"}),
    "forward start": (lambda s: np.maximum(s[:, -1] - s[:, 10], 0), {"rotated"}),
    "cliquet": (lambda s: np.maximum(returns(s).clip(-0.02, 0.02).sum(axis=1), 0), {"incremental"}),
    "sum of digitals": (lambda s: (s * (returns(s) > 0)).mean(axis=1), {"incremental"}),
    "barrier": (lambda s: np.maximum(s[:, -1] - 100, 0) * (s.min(axis=1) > 90), {"bridge", "pca", "rotated"}),
    "lookback": (lambda s: s[:, -1] - s.min(axis=1), {"bridge", "pca", "rotated"}),
}


@pytest.mark.parametrize("name", PAYOFFS)
def test_it_nearly_always_finds_a_good_path(name):
    f, good = PAYOFFS[name]
    chosen = [q.price(q.Payoff(f, 1, 32), MODEL, n=16, rng=seed).path for seed in range(12)]
    assert sum(path in good for path in chosen) >= 9


def test_a_rotation_beats_the_fixed_constructions_on_an_average_strike():
    option = q.Payoff(PAYOFFS["average strike"][0], 1, 32)
    errors = {
        path: q.price(option, MODEL, path=path, n=1024, replicates=128, rng=0).stderr for path in ("pca", "rotated")
    }
    assert errors["rotated"] < errors["pca"] / 2


@pytest.mark.parametrize(
    ("dates", "how"), [(32, {"n": 2**14}), (252, {"n": 2**11}), (600, {"n": 2**9}), (100, {"tol": 2e-3})]
)
def test_it_takes_at_most_a_fifth_of_a_long_run(dates, how):
    rows = []

    def counted(s):
        rows.append(len(s))
        return PAYOFFS["lookback"][0](s)

    e = q.price(q.Payoff(counted, 1, dates), MODEL, rng=0, **how)
    assert 0 < sum(rows) - e.n <= sum(rows) / 5


def test_its_points_are_its_own():
    def paths(path, seed):
        seen = collections.Counter()

        def f(s):
            seen.update(map(bytes, s))
            return PAYOFFS["sum of digitals"][0](s)

        return q.price(q.Payoff(f, 1, 8), MODEL, path=path, n=64, rng=seed), seen

    e, with_pilot = paths("auto", 0)
    own = paths(e.path, 0)[1].keys() - paths(e.path, 1)[1].keys()  # less those on which every payoff is checked
    assert len(with_pilot) > 2 * len(own) == 2 * e.n and {with_pilot[path] for path in own} == {1}


def test_the_estimate_is_unbiased_even_on_few_points():
    option, truth = q.Payoff(PAYOFFS["Asian"][0], 1, 3), q.reference_price(q.Asian(100, 1, 3), MODEL)
    values = [q.price(option, MODEL, n=16, replicates=1, rng=seed).value for seed in range(200)]
    assert abs(np.mean(values) - truth) < 4 * np.std(values) / np.sqrt(200)
