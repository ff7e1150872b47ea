"""Random problems over the whole documented range of every pricer, each with a reference that takes no sample.

A family maps a generator to a `Problem`. A new contract, model or estimator joins by adding one to `FAMILIES`.
"""

import functools
from collections.abc import Callable

from numpy.random import Generator

from random_contracts.baskets import more_motions, two_motions
from random_contracts.draws import Problem
from random_contracts.early import bracketed, classical, fitted, many_assets, one_asset, two_assets
from random_contracts.greeks import greek_families
from random_contracts.heston import andersen, far_from_feller, geometric_under_heston, stepped
from random_contracts.others import limit, share
from random_contracts.single import (
    asian,
    barrier,
    european,
    knock_in,
    lookback,
    on_dates,
    own_payoff,
    priced,
    seasoned,
)


def _families() -> dict[str, Callable[[Generator], Problem]]:
    families = {}
    one_date = {"European": (european, 1e-13), "Asian": (asian, 1e-10), "barrier": (barrier, 1e-12)}
    for label, reduce_variance in (("", True), (", textbook", False)):
        for name, (draw, error) in (one_date | {"lookback": (lookback, 1e-12)}).items():
            families[name + label] = functools.partial(priced, draw, error, reduce_variance)
        families["share" + label] = functools.partial(share, reduce_variance)
    for label, reduce_variance in (("", True), (", textbook", False)):
        more = {
            "Asian, past fixings": (seasoned, 1e-10),
            "knock-in": (knock_in, 1e-12),
            "barrier on dates": (on_dates, 1e-9),
        }
        for name, (draw, error) in more.items():
            families[name + label] = functools.partial(priced, draw, error, reduce_variance)
        families["basket, 1 or 2 motions" + label] = functools.partial(two_motions, reduce_variance)
        families["basket, 3 or 4 motions" + label] = functools.partial(more_motions, reduce_variance)
    families["Payoff"] = own_payoff
    for name, draw in {"1 asset": one_asset, "2 assets": two_assets, "3 to 500 assets": many_assets}.items():
        families[f"Bermudan price, {name}"] = functools.partial(fitted, draw)
        families[f"bracket, {name}"] = functools.partial(bracketed, draw)
    families["multilevel"] = limit
    return (
        families
        | {
            "tree, mesh and foresight": classical,
            "Heston, Andersen's cases": functools.partial(stepped, andersen, 3e-4),
            "Heston, far from Feller": functools.partial(stepped, far_from_feller, 5e-4),
            "Heston, geometric average": functools.partial(stepped, geometric_under_heston, 2e-3),
        }
        | greek_families()
    )


FAMILIES = _families()
