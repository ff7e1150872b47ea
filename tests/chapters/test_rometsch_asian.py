import numpy as np
import pytest

import qmclib as q


@pytest.fixture(scope="module")
def chapter(definitions):
    return definitions("rometsch_asian")


@pytest.mark.parametrize("times", [[1.0, 2.0], [0.1, 0.35, 0.4, 0.9, 1.7], np.arange(1, 13) / 12])
def test_the_constructions_are_the_librarys(chapter, times):
    for name, build in chapter.constructions.items():
        expected = q.brownian_paths(np.eye(len(times)), times, name.lower()).T
        np.testing.assert_allclose(build(np.array(times)), expected, atol=1e-12)


def test_redrawing_finds_the_variances_of_a_known_function(chapter):
    u, v = q.Sobol().points(2**14, 6, rng=0).reshape(-1, 2, 3).swapaxes(0, 1) - 0.5
    found = chapter.unexplained(lambda x: x[:, 0] + 12 * x[:, 1] * x[:, 2], u, v, [0, 1, slice(1, None), slice(3)])
    np.testing.assert_allclose(found, [1 / 12, 1, 1, 13 / 12], rtol=0.02)


@pytest.mark.parametrize("market", [{"dates": 2}, {"dates": 12, "strike": 120.0, "rate": -0.02, "vol": 0.7}])
def test_every_step_keeps_the_price(definitions, market):
    with np.errstate():
        chapter = definitions("rometsch_asian", **market)
    z = q.normals(q.Sobol().points(2**14, chapter.dates - 1, rng=0))
    for step in (chapter.preintegrated, chapter.controlled_call, chapter.by_parity, chapter.wider_tails):
        assert step(z).mean() == pytest.approx(chapter.truth, rel=1e-4)


def test_the_six_options_start_with_the_chapters_own(chapter):
    u, matrix = q.Sobol().points(256, 64, rng=0), chapter.matrices["PCA"]
    found = chapter.six_payoffs(u, matrix, [chapter.OPTIONS["default"]])[:, 0]
    np.testing.assert_allclose(found, chapter.plain(q.normals(u), "PCA"), atol=1e-10)


@pytest.mark.parametrize("faulty", [False, True])
def test_random_points_for_sobols_move_the_verdicts(definitions, monkeypatch, faulty):
    chapter = definitions("rometsch_asian", points=4096, replicates=8)
    if faulty:
        monkeypatch.setattr(q, "Sobol", lambda *fixed, right=q.Sobol: right(*fixed) if fixed else q.Random())
    chapter.judge_captions(chapter.measure_captions(), scatter=0.2, stepwise_lattice=-0.65, skip="")
    verdicts = {row["id"].removeprefix("rometsch.fig"): row["verdict"] for row in chapter.ledger.rows}
    assert verdicts["1_10"] != "differs"  # so few runs give error bars too rough to ask for all six options
    assert [verdicts["1_12"] == "differs", verdicts["1_13"] == "differs"] == [faulty, faulty]
    assert (verdicts["1_11"] == "replicated") == faulty


def test_only_too_small_a_sample_withholds_the_verdicts(definitions, chapter):
    with np.errstate():
        assert chapter.skip and not definitions("rometsch_asian", paper=True, rate=0.03, dates=4).skip
