import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import qmclib as q
from qmclib.finance._early.problem import Problem
from qmclib.report import Measured, Rerun

pytestmark = pytest.mark.filterwarnings("ignore::qmclib.BalanceWarning")  # as the chapter does


@pytest.fixture(scope="module")
def chapter(definitions):
    return definitions("miller_american")


def test_every_printed_mean_and_sd_is_a_claim(chapter):
    ids = {claim.id for row in chapter.ROWS for claim in chapter.claims_of(row).values()}
    assert len(chapter.ROWS) == 59 and len(ids) == 2 * 59 - 6 and {"miller.t4_1.1.mean", "miller.t4_9.15.sd"} <= ids


@pytest.mark.parametrize(("table", "sequence"), [("4.4", "Sobol"), ("4.8", "Halton")])
def test_her_tree_tables_match_to_every_digit(chapter, table, sequence):
    ours, rows = chapter.with_her_seed(sequence), [row for row in chapter.ROWS if row.table == table]
    assert len(rows) == 5
    for row in rows:
        means = ours[row.setting]
        assert (f"{means.mean():.3f}", f"{means.std():.3f}") == (row.figures["mean"], row.figures["sd"])


def test_her_text_gives_each_group_its_shift_and_her_buffer_does_not(chapter):
    shifts = np.random.default_rng(0).random((5, 2))
    for sequence, indices in [("Halton", np.arange(20)), ("Sobol", np.arange(20) % 8)]:
        plain = chapter.SEQUENCES[sequence].points(20, 2, start=1)
        text, program = (  # the buffer holds 8 points, against 5 in a group
            chapter.uniforms(plain, sequence, shifts, each, buffer=13).reshape(20, 2) for each in ("text", "program")
        )
        np.testing.assert_allclose(text, (plain + np.repeat(shifts[1:], 5, axis=0)) % 1)
        np.testing.assert_allclose(program, (plain[indices] + np.repeat(shifts[[0, 2, 4]], [8, 8, 4], axis=0)) % 1)


@pytest.mark.parametrize(("name", "b"), [("P1", 2), ("P1", 5), ("P3", 3)])
def test_both_random_trees_are_the_librarys(chapter, name, b):
    example = chapter.EXAMPLES[name]
    z = np.random.default_rng(0).normal(size=(50, chapter.Setting(name, "tree", b).width))
    problem = Problem.of(example.option, example.model)
    high, low = (q.RandomTree(b, side)._estimates(problem, z, "") for side in ("high", "low"))
    shown = [chapter.random_tree(example, b, chapter.reader(run)) for run in z]
    np.testing.assert_allclose(np.transpose(shown), [high, low], atol=1e-9)
    np.testing.assert_allclose(chapter.many_trees(example, b, z), high, atol=1e-9)


@pytest.mark.parametrize("name", ["P1", "P3"])
def test_the_mesh_and_standard_least_squares_are_the_librarys(chapter, name):
    example, b = chapter.EXAMPLES[name], 200
    problem = Problem.of(example.option, example.model)
    z = np.random.default_rng(0).normal(size=(3, b * 3 * example.assets))
    meshes = [chapter.mesh(example, b, chapter.reader(run)) for run in z]
    np.testing.assert_allclose(meshes, q.StochasticMesh(b)._estimates(problem, z, "incremental"))
    fits = [chapter.least_squares(example, b, chapter.reader(run), standard=True) for run in z]
    np.testing.assert_allclose(fits, q.LeastSquares(b, chapter.largest)._estimates(problem, z, "incremental"))


@pytest.mark.parametrize(("name", "b"), [("P1", 2), ("P1", 5), ("P1", 10), ("P2", 5)])
def test_the_fast_least_squares_is_the_one_shown(chapter, name, b):
    example = chapter.EXAMPLES[name]
    z = np.random.default_rng(0).normal(size=(300, b * 3 * example.assets))
    expected = [chapter.least_squares(example, b, chapter.reader(run)) for run in z]
    np.testing.assert_allclose(chapter.many_least_squares(example, b, z), expected, atol=1e-9)
    groups = chapter.group_means(chapter.Setting(name, "LSM", b), z.ravel())
    np.testing.assert_allclose(groups, np.reshape(expected, (-1, 25)).mean(axis=1))


def test_the_fast_smoothed_tree_is_the_one_shown(chapter):
    rng, drawn = np.random.default_rng(0), []

    def draw(shape):
        drawn.append(rng.normal(size=shape))
        return drawn[-1]

    expected = chapter.smoothed_tree(chapter.P4, 5, 60, draw)
    children, roots = drawn[::-2], drawn[-4::-2]  # in order of date; today's root needs no normals
    z = np.concatenate([each.ravel() for each in roots + children])
    assert chapter.many_smoothed_trees(chapter.P4, 5, 2, 60, z[None]) == pytest.approx([expected])


def test_the_count_of_work_tells_a_linear_cost_from_the_meshs(chapter):
    def growth(function, run):
        small, large = (chapter.counted(function, partial(run, b)) for b in (10, 20))
        return large / small

    draw = np.random.default_rng(0).standard_normal
    assert growth(chapter.density, lambda b, f: chapter.mesh(chapter.P1, b, draw, f)) == 4
    assert growth(chapter.largest, lambda b, f: chapter.least_squares(chapter.P1, b, draw, f)) == 2


class RandomForSobol:
    def points(self, n, dim, start):
        return np.random.default_rng(start).random((n, dim))


@pytest.mark.parametrize(("fault", "verdict"), [(False, "replicated"), (True, "differs")])
def test_random_points_for_sobols_move_a_verdict(definitions, fault, verdict):
    chapter = definitions("miller_american", paper=True)
    if fault:
        chapter.SEQUENCES["Sobol"] = RandomForSobol()
    row = next(row for row in chapter.ROWS if (row.table, row.number) == ("4.2", 3))
    ours = chapter.summary_of(chapter.run_row(row.setting, "text", 2), True, 600)
    assert chapter.ledger.judge(chapter.claims_of(row)["sd"], ours["sd"]) == verdict


def test_a_row_that_could_be_anything_is_untestable(definitions):
    chapter = definitions("miller_american", paper=True)
    row = next(row for row in chapter.ROWS if (row.table, row.number) == ("4.5", 3))
    ours = chapter.summary_of(chapter.run_row(row.setting, "program", 12), False, 600)
    assert chapter.ledger.judge(chapter.claims_of(row)["mean"], ours["mean"]) == "untestable"


@pytest.mark.parametrize(("b", "h"), [(4, 3), (5, 2)])
def test_her_tree_is_the_librarys_when_every_root_is_in_the_money(chapter, b, h):
    class DeepInTheMoney(chapter.Example):
        option = q.Bermudan(20, 1, 6)

    example, library = DeepInTheMoney(2, 0.3, 1, 6), q.SmoothedTree(b, h, 30, lambda s: np.hstack([s, s**2]))
    z = np.random.default_rng(0).normal(size=(5, library.dimension(example.option, example.model)))
    expected = library._estimates(Problem.of(example.option, example.model), z, "")
    np.testing.assert_allclose(chapter.many_smoothed_trees(example, b, h, 30, z), expected)


def test_her_tree_refuses_what_its_loops_cannot_do(chapter):
    with pytest.raises(ValueError, match="whole generations"):
        chapter.many_smoothed_trees(replace(chapter.P4, dates=7), 2, 3, 10, np.zeros((1, 100)))
    with pytest.raises(ValueError, match="normals, got 100"):
        chapter.many_smoothed_trees(chapter.P4, 2, 3, 10, np.zeros((1, 100)))


@pytest.mark.parametrize("independent", [True, False])
@pytest.mark.parametrize("figure", ["mean", "sd"])
def test_scores_of_a_true_figure_are_standard(chapter, independent, figure):
    rng, scores = np.random.default_rng(0), []
    for _ in range(400):
        means = rng.gamma(4, size=(25, 200)) * (1 if independent else rng.uniform(0.5, 1.5, size=(25, 1)))
        hers = getattr(np, figure.replace("sd", "std"))(means[0])
        scores.append(Rerun(str(hers)).score(chapter.summary_of(means[1:], independent, 200)[figure]))
    assert np.std(scores) == pytest.approx(1, abs=0.2)


def test_a_rerun_needs_the_digits_only_with_the_same_random_numbers():
    rule = Rerun("1.456")
    assert rule.holds(Measured(1.4556)) and not rule.holds(Measured(1.46)) and not rule.holds(Measured(math.nan))
    assert rule.holds(Measured(1.65, 0.03, 0.04)) and not rule.holds(Measured(1.66, 0.03, 0.04))
