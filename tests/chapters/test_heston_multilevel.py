import math
from functools import partial

import numpy as np
import pytest
from scipy.stats import ncx2, norm

import qmclib as q
from qmclib.batch._chapters import plan_runs
from qmclib.batch._parameters import InputError

NAME = "heston_multilevel"
NORMALS = norm.ppf((np.arange(2**18) + 0.5) / 2**18)  # a quadrature rule


@pytest.fixture(scope="module")
def chapter(definitions):
    return definitions(NAME, paper=True)


def test_one_euler_step_gives_bacheliers_price(chapter):
    x = (105 - 110) / 20
    found = chapter.one_level(chapter.euler, norm.cdf(NORMALS)[:, None]).mean()
    assert found == pytest.approx(math.exp(-0.05) * 20 * (x * norm.cdf(x) + norm.pdf(x)), rel=1e-5)


@pytest.mark.parametrize(("name", "extra"), [("Euler", 0), ("Milstein", 0.2**4 / 2 / 16)])
def test_the_schemes_have_their_second_moments(chapter, name, extra):
    e = q.integrate(lambda u: chapter.final_price(chapter.schemes[name], chapter.moves(u)) ** 2, 4, n=2**14, rng=0)
    assert e.value == pytest.approx(1e4 * ((1 + 0.05 / 4) ** 2 + 0.2**2 / 4 + extra) ** 4, abs=0.3)


def test_the_corrections_on_one_path_add_up_to_its_finest_payoff(chapter):
    u = q.Random().points(100, 16, rng=0)
    total = sum(chapter.correction(chapter.milstein, u[:, : 2**level], level) for level in range(5))
    np.testing.assert_allclose(total, chapter.one_level(chapter.milstein, u), atol=1e-10)


@pytest.mark.parametrize("case", ["I", "II", "III", "mild"])
@pytest.mark.parametrize(("v", "h"), [(0, 1), (0.04, 0.25), (0.5, 0.05)])
def test_qe_has_the_true_moments_and_the_corrected_schemes_keep_the_forward(chapter, case, v, h):
    m, start = chapter.cases[case][0], np.full(NORMALS.size, v)
    scale = m.vol_of_vol**2 * -math.expm1(-m.reversion * h) / (4 * m.reversion)
    law = ncx2(4 * m.reversion * m.long_run / m.vol_of_vol**2, v * math.exp(-m.reversion * h) / scale, scale=scale)
    new = chapter.qe(m, start, NORMALS, h)[0]
    assert new.min() >= 0 and (new.mean(), new.var()) == pytest.approx(law.stats(), rel=2e-3)
    for name in ("Euler", "QE-M"):
        _, mean, var = chapter.heston_steps[name](m, start, NORMALS, h)
        assert np.exp(mean + var / 2).mean() == pytest.approx(1, abs=1e-5)


def test_conditioning_leaves_eulers_mean_as_it_was(chapter):
    m, (z, other) = chapter.cases["I"][0], np.random.default_rng(0).standard_normal((2, 10, 2**17))
    v, log = m.variance, math.log(100)
    for shared, own in zip(z, other, strict=True):
        used = np.maximum(v, 0)
        log = log - used / 2 + np.sqrt(used) * (-0.9 * shared + math.sqrt(0.19) * own)
        v = v + 0.5 * (0.04 - used) + np.sqrt(used) * shared
    gaps = np.maximum(np.exp(log) - 100, 0) - chapter.at_the_money("Euler", "I", z.T)
    assert abs(gaps.mean()) < 4 * gaps.std() / math.sqrt(gaps.size)


@pytest.mark.parametrize("strike", [70, 100, 140])
def test_a_constant_variance_implies_its_own_volatility(chapter, strike):
    assert chapter.implied_vol(q.Heston(100, 0.05, 0.09, 1, 0.09, 0, 0), strike, 2) == pytest.approx(0.3, abs=1e-7)


def test_a_missing_martingale_correction_moves_a_verdict(definitions):
    def verdict(martingale):
        chapter = definitions(NAME, paper=True)
        chapter.heston_steps["QE-M"] = partial(chapter.qe, martingale=martingale)
        coarse = chapter.shortfall("QE-M", "I", 1)[1]
        chapter.judge_biases({("I", "QE-M", 100): (coarse, *chapter.ANDERSEN["I", "QE-M", 100][0][1:])})
        return chapter.ledger.rows[0]["verdict"]

    assert (verdict(True), verdict(False)) == ("replicated", "differs")


@pytest.mark.parametrize(
    "texts", [{"finest": "3"}, {"points": "1000"}, {"correlation": "2"}, {"strike": "400"}, {"vol": "1.5"}], ids=str
)
def test_bad_parameters_are_refused_by_name(texts):
    with pytest.raises(InputError, match=next(iter(texts))):
        plan_runs([NAME], "paper", texts)
