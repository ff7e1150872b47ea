"""The pieces of Birge's experiment, against plain loops."""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats import qmc

import qmclib as q
from qmclib.batch._chapters import plan_runs
from qmclib.batch._cli import main

COUNTS = np.arange(500, 20_001, 500)


@pytest.fixture(scope="module")
def birge(definitions):
    return definitions("birge_call", spot=50, rate=0.02, cases=[[7, 0.4, 48], [3, 0.2, 50]], n=30_000, streams=4)


def payoff(w, case):
    maturity = case.days / 365
    stock = 50 * np.exp((0.02 - case.vol**2 / 2) * maturity + case.vol * w)
    return math.exp(-0.02 * maturity) * np.maximum(stock - case.strike, 0)


def test_running_errors_equal_a_plain_scipy_run(birge):
    ours = birge.running_errors(q.Halton(randomize=None))
    for case, errors in zip(birge.cases, ours, strict=True):
        u = qmc.Halton(case.days, scramble=False).random(30_001)[1:]
        paid = payoff(stats.norm.ppf(u).sum(axis=1) / math.sqrt(365), case)
        expected = [100 * (paid[:n].mean() / birge.true_price(case) - 1) for n in birge.counts]
        np.testing.assert_allclose(errors, expected, atol=1e-9)


def test_a_run_keeps_one_randomisation_across_its_blocks(birge):
    whole = birge.path_end(q.Halton().points(30_000, 7, rng=5, start=1))
    assert np.array_equal(birge.path_ends(q.Halton(), 7, key=5), whole)


def test_the_path_ends_are_the_librarys(birge):
    u = q.Random().points(50, 7, rng=0)
    paths = q.brownian_paths(q.normals(u), np.arange(1, 8) / 365, "incremental")
    np.testing.assert_allclose(birge.path_end(u), paths[:, -1], atol=1e-14)


def test_resampled_streams_have_the_standard_error_and_share_their_paths(birge):
    runs = np.array([birge.running_errors(q.Random(), key=key) for key in range(20)])
    new = birge.resample(runs, 2000)
    expected = [birge.standard_error(case, birge.counts[[0, -1]]) for case in birge.cases]
    np.testing.assert_allclose(new.std(axis=0)[:, [0, -1]], expected, rtol=0.08)
    twins = birge.resample(runs[:, [0, 0]], 5)
    assert np.array_equal(twins[:, 0], twins[:, 1])


@pytest.mark.parametrize(("spacing", "low", "high"), [(500, 0, 30_000), (100, 5001, 27_999), (1000, 1500, 10**6)])
def test_checkpoints_are_the_multiples_in_a_range(birge, spacing, low, high):
    expected = [n for n in birge.counts if n % spacing == 0 and low <= n <= high]
    assert birge.counts[birge.checkpoints(spacing, low, high)].tolist() == expected


def test_standard_error_equals_quadrature(birge):
    case, sd = birge.main, math.sqrt(7 / 365)
    second, _ = integrate.quad(lambda z: payoff(sd * z, case) ** 2 * stats.norm.pdf(z), -10, 10, limit=200)
    expected = 5 * math.sqrt(second / birge.true_price(case) ** 2 - 1)
    assert birge.standard_error(case, 400) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("n", "streams"), [(100_000, 100), (200_000, 59)])
def test_streams_are_cut_to_what_the_period_holds(definitions, n, streams):
    assert definitions("birge_call", cases=[[180, 0.3, 40]], n=n, streams=100).streams == streams


@pytest.mark.parametrize(("days", "n"), [(180, 100_000), (30, 10**6), (1000, 400_000), (365, 2000)])
def test_the_limit_on_streams_is_the_samplers_own(definitions, days, n):
    most = definitions("birge_call", cases=[[days, 0.3, 40]], n=n, streams=10_000).streams
    q.Lehmer(streams=most).points(1, days, start=n)
    with pytest.raises(ValueError, match="past the end"):
        q.Lehmer(streams=most + 1).points(1, days, start=n)


def test_the_extended_table_adds_new_polynomials_to_bratley_and_foxs(birge):
    a, b = birge.extended_table(180), birge.extended_table(180)
    assert len(set(a.polynomials)) == 180 and a.initial[40:] != b.initial[40:]
    assert a.initial[:40] == q.DirectionNumbers.named("bratley-fox").initial


def stopping_times_by_loop(errors):
    price = dict(zip(COUNTS.tolist(), 100 + errors, strict=True))
    doubling = [n for n in price if n // 2 in price and abs(price[n] - price[n // 2]) < 0.005 * price[n]]
    windows = {n: [price[k] for k in price if n - 5000 <= k <= n] for n in price if n > 5000}
    ranges = [n for n, seen in windows.items() if max(seen) - min(seen) < 0.005 * price[n]]
    lasts = [max((n for n in price if abs(price[n] - 100) > tol), default=500) for tol in (1, 0.5)]
    return [
        min(doubling, default=math.inf),
        min(ranges, default=math.inf),
        *(n if n < 20_000 else math.inf for n in lasts),
    ]


def test_stopping_rules_equal_plain_loops(birge):
    steps = np.random.default_rng(0).normal(size=(300, 40)) * np.logspace(-1.5, 2, 300)[:, None]
    errors = steps.cumsum(axis=1) / np.arange(1, 41)
    ours = np.transpose([rule(errors, COUNTS) for rule in birge.STOPPING_RULES.values()])
    assert ours.tolist() == [stopping_times_by_loop(row) for row in errors]
    assert np.isinf(ours).any() and np.isfinite(ours).any(axis=0).all()


def test_pell_error_equals_a_direct_sum(birge):
    n, scale, terms = 300, 10**120, 80
    root, pell = math.isqrt(2 * scale**2), [1, 2]
    while len(pell) < terms:
        pell.append(2 * pell[-1] + pell[-2])
    direct = sum(
        math.cos(2 * math.pi * (k * p * root % scale / scale)) / j**2
        for j, p in enumerate(pell, 1)
        for k in range(1, n + 1)
    )
    tail = math.pi**2 / 6 - sum(1 / j**2 for j in range(1, terms + 1))
    assert birge.pell_error(n) == pytest.approx(direct / n + tail, abs=1e-12)


def test_a_missing_case_or_stretch_is_reported(birge):
    with pytest.raises(birge.NotRunError, match="lacks"):
        birge.actual.of(birge.rms, "alpha", [birge.Case(10, 0.3, 40)])
    with pytest.raises(birge.NotRunError, match="too short"):
        birge.checkpoints(low=70_000)


@pytest.mark.parametrize(("faulty", "verdict"), [(False, "convention"), (True, "differs")])
def test_random_points_for_sobols_move_a_verdict(definitions, monkeypatch, faulty, verdict):
    if faulty:
        monkeypatch.setattr(q, "Sobol", lambda **_: q.Random())
    cells = ["sequences = {", "birge.fig1_sobol_best", "birge.fig12_fifty"]
    birge = definitions("birge_call", paper=True, also=cells, cases=[[10, 0.3, 40]])
    verdicts = {row["id"]: row["verdict"] for row in birge.ledger.rows}
    assert verdicts["birge.fig1_sobol_best"] == verdicts["birge.fig12_fifty"] == verdict
    assert verdicts["birge.fig1_alpha"] == "convention"


@pytest.mark.parametrize(
    ("name", "value"),
    [("spot", "-1"), ("rate", "10"), ("n", "10"), ("n", "1e7"), ("seed", "-1"), ("streams", "1"), ("cases", "[]"),
     ("cases", "[10, 0.3, 40]"), ("cases", "[[10, 30, 40]]"), ("cases", "[[1.5, 0.3, 40]]"),
     ("cases", "[[1, 0.01, 400]]"), ("cases", "[[10, 0.3, 0]]"), ("cases", "[[10, 0.3, 40], [10, 0.3, 40]]")],
)  # fmt: skip
def test_values_out_of_range_exit_2(tmp_path, capsys, name, value):
    assert main(["reproduce", "birge_call", "-p", name, value, "--out", str(tmp_path / "out")]) == 2
    assert f"birge_call: {name}" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_cases_may_be_text_as_papermill_passes_them(definitions):
    assert definitions("birge_call", cases=" [[20, 0.25, 50], (90, 0.25, 55)]").main == (90, 0.25, 55)
    for text in ("[[20, 0.25", "twenty", "20"):
        with pytest.raises(ValueError, match="cases must be a list"):
            definitions("birge_call", cases=text)


def test_the_defaults_are_the_papers_so_that_no_claim_is_skipped(definitions):
    birge = definitions("birge_call", **plan_runs(["birge_call"], "paper", {})[0].parameters)
    assert birge.as_published and not birge.skip
