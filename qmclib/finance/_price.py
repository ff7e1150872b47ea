"""The two ways to a price: by simulation, and by a deterministic reference."""

import functools
from typing import TypeAlias

import numpy as np

from qmclib import _checks as check
from qmclib._checks import Seed
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._integrate import DEFAULT_SAMPLER, simulate
from qmclib.finance import _asian, _asian_density, _european
from qmclib.finance._contracts import Asian, European
from qmclib.finance._models import BlackScholes
from qmclib.paths._brownian import PATHS
from qmclib.points._sampler import Sampler

Option: TypeAlias = European | Asian


def price(
    option: Option,
    model: BlackScholes,
    *,
    sampler: Sampler = DEFAULT_SAMPLER,
    path: str | None = None,
    reduce_variance: bool = True,
    n: int | None = None,
    replicates: int = 16,
    tol: float | None = None,
    confidence: float = 0.99,
    max_n: int | None = None,
    rng: Seed = None,
) -> Estimate:
    r"""Estimate the price :math:`e^{-rT}\,\mathbb{E}[\text{payoff}]` by simulation.

    Parameters
    ----------
    option : European or Asian
    model : BlackScholes
    path : {"incremental", "bridge", "pca"}, optional
        How normals become a path. The default is the best for the contract: ``"pca"`` for an Asian option. A
        European option has one date, so the three agree.
    reduce_variance : bool
        If False, average the discounted payoff itself, with one coordinate for each positive date. If True, use
        the method in the notes.
    sampler, n, replicates, tol, confidence, max_n, rng
        As for `integrate`; `tol` is in units of the price.

    Returns
    -------
    Estimate

    Notes
    -----
    A **European** option is priced by importance sampling: the numeraire is what the holder receives, and only
    prices that end in the money are drawn, more densely in the tails. That integrand is bounded and smooth, and
    works far out of the money and at high volatility. Beyond a :math:`\sigma\sqrt{T}` of about 8 it is all but
    constant, and the interval can miss an error that is itself below a millionth of the price.

    For an **arithmetic Asian** option the path's first normal is integrated out exactly, which removes the kink
    and one coordinate. The option on a geometric average, treated alike, is a control variate. A pilot of 512
    fixed points, which `n` does not count, fits its coefficient and chooses between simulating the call and the
    put; parity gives the other. The next two normals are importance-sampled with slightly wider tails. The
    estimate is unbiased. A **geometric** average, or an average with one random fixing,
    is lognormal and is priced as a European option.

    Examples
    --------
    >>> model = q.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> round(q.price(q.European(strike=100, maturity=1), model, tol=1e-4, rng=0).value, 2)
    10.45
    """
    _check_pair(option, model)
    check.choice("path", path, (*PATHS, None))
    run = functools.partial(
        simulate, sampler=sampler, n=n, replicates=replicates, tol=tol, confidence=confidence, max_n=max_n, rng=rng
    )
    reduce_variance = check.flag("reduce_variance", reduce_variance)
    if isinstance(option, Asian):
        form, path = _asian.simplified(option, model), path or "pca"
        if not reduce_variance:
            worthless = not isinstance(form, _asian.Average) and reference_price(option, model) == 0
            return run(*_asian.discounted_payoff(option, model, path), known_zero=worthless)
        if isinstance(form, _asian.Average):
            return run(*_asian.smoothed_payoff(form, option.kind, path), known_zero=True, margin=form.rounding)
        if isinstance(form, float):
            return run(lambda u: np.full(len(u), form), 1, known_zero=True)
        option, model = form
    f = (_european.weighted_payoff if reduce_variance else _european.discounted_payoff)(option, model)
    return run(f, 1, known_zero=_european.closed_form(option, model) == 0)


def reference_price(option: Option, model: BlackScholes) -> float:
    r"""Return the price by a deterministic method.

    For a European option that is the Black-Scholes formula, with :math:`c = 1` for a call and :math:`-1`
    for a put:

    .. math:: c\,S_0 e^{-qT} \Phi(c\,d_+) - c\,K e^{-rT} \Phi(c\,d_-), \qquad
              d_\pm = \frac{\ln(S_0/K) + (r - q \pm \sigma^2/2)\,T}{\sigma\sqrt{T}}.

    A geometric average is lognormal, so the same formula prices it. For an arithmetic one, the density of the
    average is built backwards from the last date, by one numerical convolution a date. Its error is below
    :math:`10^{-10}` of the strike or the forward, whichever is larger. An Asian option needs
    :math:`\sigma\sqrt{T} \le 30`, here and in `price`.

    Parameters
    ----------
    option : European or Asian
    model : BlackScholes

    Returns
    -------
    float

    Examples
    --------
    >>> model = q.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> round(q.reference_price(q.European(strike=100, maturity=1), model), 4)
    10.4506
    >>> round(q.reference_price(q.Asian(strike=100, maturity=1, dates=12), model), 4)
    6.156
    """
    _check_pair(option, model)
    if isinstance(option, Asian):
        form = _asian.simplified(option, model)
        if isinstance(form, _asian.Average):
            return max(_asian_density.put_price(form) + (option.kind == "call") * form.parity, 0.0)
        if isinstance(form, float):
            return form
        option, model = form
    return _european.closed_form(option, model)


def _check_pair(option: Option, model: BlackScholes) -> None:
    if not isinstance(option, Option):
        raise ValueError(f"option must be a contract such as European or Asian, got {option!r}")
    if not isinstance(model, BlackScholes):
        raise ValueError(f"model must be a BlackScholes, got {model!r}")
