import runpy
from pathlib import Path

import numpy as np
import pytest

import qmclib as q
from qmclib.points._lattice import _shipped

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools/build_lattice.py"))


def bernoulli(x):
    return x * x - x + 1 / 6


def worst_case(vector, n):
    """The mean square worst-case error with weights 1/j, from its definition."""
    points = np.outer(np.arange(n), np.array(vector) % n) % n / n
    return (1 + bernoulli(points) / np.arange(1, len(vector) + 1)).prod(axis=1).mean() - 1


@pytest.mark.parametrize("n", [1, 2, 64, 4096])
def test_every_power_of_two_is_a_lattice(n):
    lattice = np.outer(np.arange(n), np.array(_shipped()[:30]) % n) % n / n
    u = q.Lattice(randomize=None).points(n, 30)
    assert np.array_equal(u[u[:, 0].argsort()], lattice)


def test_a_far_point_is_exact():
    index = 2**51 + 12345
    mirrored = int(f"{index:052b}"[::-1], 2)
    expected = [mirrored * z % 2**52 / 2**52 for z in _shipped()]
    assert q.Lattice(randomize=None).points(1, 10_000, start=index)[0].tolist() == expected


def test_a_wave_is_integrated_exactly_unless_it_is_in_the_dual_lattice():
    u = q.Lattice(vector=np.array([1, 27])).points(64, 2, rng=0)
    for h in [(1, 0), (3, 5), (-27, 1), (10, 2), (9, 2)]:
        assert abs(np.exp(2j * np.pi * u @ h).mean()) == pytest.approx(int((h[0] + 27 * h[1]) % 64 == 0), abs=1e-12)


def test_the_tent_folds_the_shifted_points_and_doubles_the_rate():
    folded = q.Lattice(tent=True).points(64, 3, rng=1)
    np.testing.assert_allclose(folded, 1 - abs(2 * q.Lattice().points(64, 3, rng=1) - 1), atol=1e-15)
    plain, tent = (
        q.convergence_study(lambda u: np.exp(u.sum(axis=1)), 2, sampler=q.Lattice(tent=tent), rng=0).rate
        for tent in (False, True)
    )
    assert -1.2 < plain < -0.8 and tent < -1.7


def test_the_fast_search_makes_the_choices_of_a_direct_one():
    vector, odd = list(TOOL["search"](1 / np.arange(1, 7), 4, 8)), np.arange(1, 128, 2)
    for j in range(1, 6):
        terms = np.array([[worst_case([*vector[:j], z], n) - worst_case(vector[:j], n) for z in odd]
                          for n in 2 ** np.arange(4, 9)])  # fmt: skip
        ratios = dict(zip(odd, (terms / terms.min(axis=1, keepdims=True)).max(axis=0), strict=True))
        *used, chosen = (min(z, 256 - z) for z in vector[: j + 1])
        assert ratios[chosen] == pytest.approx(min(ratios[z] for z in odd if z not in used), rel=1e-9)


@pytest.mark.parametrize("n", [2**8, 2**12, 2**16])
def test_the_shipped_vector_beats_most_random_ones(n):
    others = [worst_case(2 * np.random.default_rng(seed).integers(n, size=20) + 1, n) for seed in range(20)]
    assert worst_case(_shipped()[:20], n) < np.quantile(others, 0.1)


def test_no_two_shipped_components_coincide():
    residues = np.array(_shipped()) % 2**20
    assert (residues % 2).all() and np.unique(np.minimum(residues, 2**20 - residues)).size == 10_000


def test_an_unbalanced_size_warns():
    with pytest.warns(q.BalanceWarning, match="Lattice"):
        q.Lattice().points(1000, 2)


@pytest.mark.parametrize("bad", [{"vector": []}, {"vector": [1, 4]}, {"vector": 3}, {"vector": [1.5]}, {"tent": "no"}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        q.Lattice(**bad)
