"""Small experiments that the sequences chapter both shows and judges."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import qmc

import qmclib as q
from qmclib._checks import Array
from qmclib.finance._models import single
from qmclib.points._primes import first_primes

CALL = q.European(strike=10, maturity=0.25), q.BlackScholes(spot=10, rate=0.05, vol=0.2)  # McLeish's
LONG_CALL = q.European(strike=40, maturity=180 / 365), q.BlackScholes(spot=40, rate=0.1, vol=0.3)  # Birge's


def bump(u: Array) -> Array:
    """Return the chapter's test function, a product of exponentials whose integral is 1."""
    return np.prod(np.exp(u) / math.expm1(1), axis=-1)


def bump_variance(dim: int) -> float:
    return ((math.e + 1) / (2 * math.expm1(1))) ** dim - 1


def trapezoid_error(steps: int, dim: int) -> float:
    """Return the product rule's error on `bump`. A product's sum over a grid is the product of its sums."""
    return float(np.trapezoid(bump(np.linspace(0, 1, steps + 1)[:, None]), dx=1 / steps)) ** dim - 1


def extreme_discrepancy(u: Array) -> float:
    """Return the largest gap over all boxes of the square, by trying each. This is for a few dozen points."""
    sides = [np.array(list(itertools.combinations_with_replacement(np.union1d(x, [0, 1]), 2))) for x in u.T]
    areas = np.outer(*(side[:, 1] - side[:, 0] for side in sides))

    def shares(below: np.ufunc) -> Array:
        first, second = (below(side[:, :1], x) & below(x, side[:, 1:]) for side, x in zip(sides, u.T, strict=True))
        return first.astype(float) @ second.T / len(u)

    return float(max((shares(np.less_equal) - areas).max(), (areas - shares(np.less)).max()))


def halton_bound(n: ArrayLike, dim: int, bases: int) -> Array:
    """Return the explicit bound on star discrepancy: `bases` is dim for Halton, and dim - 1 for Hammersley."""
    b = first_primes(bases)
    return (dim + np.prod((b - 1) / (2 * np.log(b)) * np.log(n)[..., None] + (b + 1) / 2, axis=-1)) / n


def faure_skip(dim: int) -> int:
    """Return b^4 - 1, for Faure's base b."""
    return int(q.Faure()._bases_and_powers(dim)[0][0]) ** 4 - 1


def centred_discrepancies(dim: int, n: int = 1000) -> dict[str, float]:
    """Return the centred L2 discrepancy of each sequence after its origin, and its RMS for random points."""
    runs = {
        "Halton": q.Halton(randomize=None).points(n, dim, start=1),
        "Faure": q.Faure(randomize=None).points(n, dim, start=1),
        "Faure, skipping": q.Faure(randomize=None).points(n, dim, start=faure_skip(dim)),
        "Sobol": q.Sobol(randomize=None).points(1 << n.bit_length(), dim)[1 : n + 1],
    }
    random = math.sqrt(((5 / 4) ** dim - (13 / 12) ** dim) / n)
    return {"random": random} | {name: math.sqrt(qmc.discrepancy(u)) for name, u in runs.items()}


def call_payoff(u: Array, option: q.European, model: q.BlackScholes) -> Array:
    """Return the discounted payoff, with one coordinate for each of equal steps."""
    spot, _, vol, _ = single(model)
    spread = vol * math.sqrt(option.maturity)
    stock = spot * np.exp(spread * q.normals(u).sum(axis=1) / math.sqrt(u.shape[1]) - spread**2 / 2)
    return np.maximum(stock - option.strike * math.exp(-model.rate * option.maturity), 0)


def faure_call_error(start: int) -> float:
    """Return the relative error of 100,000 Faure points on the call with 180 steps."""
    blocks = (q.Faure(randomize=None).points(5000, 180, start=start + 5000 * k) for k in range(20))
    return float(np.mean([call_payoff(u, *LONG_CALL) for u in blocks])) / q.reference_price(*LONG_CALL) - 1


def corput_call() -> tuple[Array, float]:
    """Return the running estimate of McLeish's call over 100,000 van der Corput points, and the payoff's variance."""
    payoffs = call_payoff(q.Halton(randomize=None).points(100_000, 1, start=1), *CALL)
    variance = call_payoff(q.Stratified(randomize=None).points(2**20, 1), *CALL).var()
    return payoffs.cumsum() / np.arange(1, payoffs.size + 1), float(variance)


def listing_has_primes() -> np.ndarray:
    """Return, for 1 to 1,000 dimensions, whether there are as many primes up to six times the dimension."""
    return first_primes(1000) <= 6 * np.arange(1, 1001)


def listing_has_digits() -> dict[tuple[int, int], bool]:
    """Return, for sizes that are powers of a base, whether a floored ratio of logarithms counts their digits."""
    powers = [(b, k) for b in first_primes(5).tolist() for k in range(1, 7)]
    return {(b**k, b): math.floor(math.log(b**k) / math.log(b)) == k for b, k in powers}
