"""One contract for every sampler and every randomisation."""

import dataclasses
import pickle

import numpy as np
import pytest

import qmclib as q

KINDS = [kind for kind in vars(q).values() if isinstance(kind, type) and issubclass(kind, q.Sampler)]
KINDS.remove(q.Sampler)
ALL = [kind(randomize=how) for kind in KINDS for how in kind._randomizations]
ALL += [q.Sobol(directions="bratley-fox"), q.Lehmer(stream=3, streams=7), q.Lattice(tent=True)]
ALL += [q.Lattice(None, tent=True), q.Padded(q.Halton(), 1, q.LatinHypercube()), q.LatinSupercube(q.Hammersley(), 1)]
every = pytest.mark.parametrize("sampler", ALL, ids=repr)
sequences = pytest.mark.parametrize("sampler", [s for s in ALL if not s._is_design()], ids=repr)
designs = pytest.mark.parametrize("sampler", [s for s in ALL if s._is_design()], ids=repr)
randomised = pytest.mark.parametrize("sampler", [s for s in ALL if s.randomize], ids=repr)
pytestmark = pytest.mark.filterwarnings("ignore::qmclib.BalanceWarning")


@every
@pytest.mark.parametrize(("n", "dim"), [(1, 1), (7, 3), (5000, 37)])
def test_shape_type_and_range(sampler, n, dim):
    u = sampler.points(n, dim, rng=1)
    assert u.shape == (n, dim) and u.dtype == np.float64 and u.flags.c_contiguous
    assert u.max() < 1
    assert u.min() > 0 if sampler.randomize else u.min() >= 0


@every
@pytest.mark.parametrize("dim", [1, 2, 40])
def test_seed_zero_repeats_and_seeds_differ(sampler, dim):
    first = sampler.points(16, dim, rng=0)
    assert np.array_equal(first, sampler.points(16, dim, rng=0))
    assert np.array_equal(first, sampler.points(16, dim, rng=np.random.default_rng(0)))
    assert np.array_equal(first, sampler.points(16, dim, rng=1)) == (sampler.randomize is None)


@randomised
def test_a_generator_moves_on_and_none_is_fresh(sampler):
    rng = np.random.default_rng(0)
    assert not np.array_equal(sampler.points(4, 2, rng), sampler.points(4, 2, rng))
    assert not np.array_equal(sampler.points(4, 2), sampler.points(4, 2))


@sequences
def test_skipping_equals_slicing_across_blocks(sampler):
    whole = sampler.points(20_000, 11, rng=3)
    for start, n in [(1, 1), (5, 100), (4095, 3), (7001, 12_999)]:
        assert np.array_equal(sampler.points(n, 11, rng=3, start=start), whole[start : start + n])


@designs
def test_a_design_has_no_start_and_does_not_depend_on_its_blocks(sampler):
    with pytest.raises(ValueError, match=r"^start must be 0"):
        sampler.points(8, 2, rng=0, start=8)
    whole, blocks = sampler.points(30_000, 11, rng=3), []
    q.integrate(lambda u: blocks.append(u) or u[:, 0], 11, sampler=sampler, n=30_000, replicates=1, rng=3)
    assert len(blocks) > 1 and np.array_equal(np.vstack(blocks), whole)


@sequences
@pytest.mark.parametrize("dim", [1, 5])
def test_last_index_works_and_the_next_is_refused(sampler, dim):
    length = sampler._length(dim)  # far too long to walk, so this also needs a true skip
    tail = sampler.points(3, dim, rng=0, start=length - 3)
    assert np.array_equal(sampler.points(1, dim, rng=0, start=length - 1), tail[2:])
    assert ((tail >= 0) & (tail < 1)).all()
    for n, start in [(1, length), (2, length - 1), (1, 10**30)]:
        with pytest.raises(ValueError, match="start"):
            sampler.points(n, dim, rng=0, start=start)


# A shifted grid moves as a whole, so its error is that of one cell and not of n points.
@pytest.mark.parametrize("sampler", [s for s in ALL if s != q.Stratified("shift")], ids=repr)
def test_integrates_a_product(sampler):
    u = sampler.points(2**14, 4, rng=2)
    sd = np.sqrt((4 / 3) ** 4 - 1)
    assert abs((2 * u).prod(axis=1).mean() - 1) < 5 * sd / 2**7


@randomised
def test_each_point_is_uniform_over_randomisations(sampler):
    u = np.array([sampler.points(8, 2, rng=seed)[5] for seed in range(800)])
    counts = np.histogram2d(*u.T, bins=4, range=[(0, 1), (0, 1)])[0]
    assert ((counts - 50) ** 2 / 50).sum() < 50  # chi-square, 15 degrees of freedom: p = 1e-5


@pytest.mark.parametrize("kind", KINDS)
def test_shift_adds_one_vector_modulo_one(kind):
    moved = kind(randomize="shift").points(64, 3, rng=4) - kind(randomize=None).points(64, 3)
    assert np.abs((moved - moved[0] + 0.5) % 1 - 0.5).max() < 1e-15


@every
def test_is_a_frozen_value(sampler):
    copy = pickle.loads(pickle.dumps(sampler))
    assert copy == sampler and hash(copy) == hash(sampler)
    with pytest.raises(dataclasses.FrozenInstanceError):
        sampler.randomize = None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("name", "value"),
    [("n", 0), ("n", 2.5), ("n", True), ("dim", 0), ("dim", 10**7), ("start", -1), ("rng", -1), ("rng", "a")],
)
def test_bad_arguments_are_named(kind, name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        kind().points(**{"n": 4, "dim": 2, name: value})


@pytest.mark.parametrize("kind", KINDS)
def test_unknown_randomisation_is_refused(kind):
    with pytest.raises(ValueError, match="randomize"):
        kind(randomize=True)


def test_a_shift_that_lands_on_zero_stays_inside():
    from qmclib.points._sampler import add_modulo_one

    u = np.array([[0.5, 0.0, 1 - 2.0**-53]])
    add_modulo_one(u, np.array([0.5, 0.0, 2.0**-53]))
    assert ((u > 0) & (u < 1)).all()
