"""The two ways to a price: by simulation, and by a deterministic reference."""

from qmclib import _checks as check
from qmclib._checks import Seed
from qmclib._threads import serial_blas
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._integrate import DEFAULT_SAMPLER, Sampling
from qmclib.estimate._pilot import PATHS
from qmclib.finance._early.method import BermudanMethod
from qmclib.finance._early.pricer import FittedRule
from qmclib.finance._route import Contract, Job, Model
from qmclib.points._sampler import Sampler


def price(
    option: Contract,
    model: Model,
    *,
    sampler: Sampler = DEFAULT_SAMPLER,
    path: str | None = "auto",
    reduce_variance: bool = True,
    method: BermudanMethod | FittedRule | None = None,
    steps: int | None = None,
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
    option : European, Asian, Barrier, Lookback, Basket, Payoff or Bermudan
    model : BlackScholes or Heston
        `Heston` says which contracts it takes, and how it prices them. The notes here are for `BlackScholes`.
    path : {"auto", "incremental", "bridge", "pca", "rotated"}
        How normals become a path: as in `brownian_paths`, or ``"rotated"`` so that the first normals move along the
        payoff's gradient. ``"auto"``, or None, chooses as the notes say. The result's `path` names the one used.
    reduce_variance : bool
        If False, average the discounted payoff itself, with one coordinate for each positive date and independent
        motion. If True, use the contract's method in the notes; a `Payoff` has none. For a Bermudan option, False turns
        off the hedge of a `FittedRule`; the classical methods have no variance reduction either way.
    method : FittedRule or BermudanMethod, optional
        For a Bermudan option only: `FittedRule` by default. With a classical method, `n` counts whole runs, and its
        default shrinks as a run grows.
    steps : int, optional
        For `Heston` only: the number of time steps over the option's life, with more where its dates need them. The
        estimate is then biased, and says so. By default the interval allows for the bias of the steps.
    sampler, n, replicates, tol, confidence, max_n, rng
        As for `integrate`; `tol` is in units of the price.

    Returns
    -------
    Estimate

    Warns
    -----
    ConvergenceWarning
        As for `integrate`, and whenever the number cannot be trusted; `converged` is then False. The notes say when.

    Notes
    -----
    **The path.** Under ``"auto"`` a pilot tries each construction on scrambled Sobol points, drops those that are
    clearly worse, and tries the rest again. Its points are its own, so the estimate is unbiased, and `n` does not count
    them. It spends up to a sixth as many as the estimate, or on a short path up to 16,384. If that leaves it under
    1,024, it is skipped for PCA. Beyond 512 dates a bridge stands in for PCA. A rotation takes its
    directions from a few gradients, or for a payoff that only jumps, from its covariance with the normals. Under
    Black-Scholes most of the default methods below need no such pilot, and take PCA or a bridge.
    Coordinates beyond the sampler's last are pseudo-random. An unrandomised sampler starts at the origin, whose normals
    of -37.5 could swamp a `Payoff`, a basket or a `Heston` price. There that point counts as the centre of the cube.

    A **European** option is priced by importance sampling: the numeraire is what the holder receives, and only
    prices that end in the money are drawn, more densely in the tails. That integrand is bounded and smooth, and
    works far out of the money and at high volatility.

    For an **arithmetic Asian** option, the normal along which the average rises fastest is integrated out, which
    removes the kink and one coordinate. Exercising whenever that normal passes a fixed threshold has a known price, so
    only the small loss from doing so is simulated. The next two normals get slightly wider tails. Up to
    :math:`\sigma\sqrt{T} = 1.5` a search for `tol` starts from 16 points. At a high volatility, importance sampling
    keeps the loss bounded, and beyond 12 there is a warning. The estimate is unbiased. A
    **geometric** average, or an average with one random fixing, is lognormal and is priced as a European option.

    For a **basket**, the normal along which the sum changes fastest is integrated out, however often the sum crosses
    the strike. A pilot of 256 fixed points chooses between the call and the put, and fits a quadratic in the other
    normals as a control variate. Two of those get wider tails. If the price comes from rare outcomes, the other normals
    are drawn about the likeliest of those. It warns if they leave an asset more than :math:`\sigma\sqrt{T} = 4.2`, with
    65,536 paths.

    A **barrier on dates** is conditioned on survival. Under Black-Scholes, given the bridge from today's price to the
    last, the option survives if the last lies in an interval, over which it is integrated exactly. Under another model,
    each step is drawn given that it survives, and the path is weighed by the chance of that. So it is under
    Black-Scholes too if the strike or the barrier is remote, or the corridor narrow, with importance sampling to steer
    the paths there.

    Continuous **barrier** and **lookback** options have no discretisation bias, and take no path. The plain
    estimator draws the close, and then from a second coordinate whether the path survived, or its extreme, by their
    exact laws given the close. The default integrates that second draw out, and samples the close as for a European
    option.

    A **Bermudan** option is priced by fitting an exercise rule and following it on fresh paths. No rule beats the best
    one, so this estimate is *biased low*, and its `bias` says so. The interval and `tol` cover only its sampling error.
    `bracket` gives an interval for the true price. `FittedRule` says how large the bias can be, and when it warns.

    The **plain estimators** and the classical methods warn if their sample is too small to reach the prices that
    matter. With 65,536 paths, that is beyond :math:`\sigma\sqrt{T} = 1.7` for a call or a lookback, and 4.2 for a put.
    A classical method also warns if its interval leaves the no-arbitrage bounds.

    Examples
    --------
    >>> model = q.BlackScholes(spot=100, rate=0.05, vol=0.2)
    >>> round(q.price(q.European(strike=100, maturity=1), model, tol=1e-4, rng=0).value, 2)
    10.45
    """
    check_pair(option, model)
    check.choice("path", path, (*PATHS, None))
    reduce_variance = check.flag("reduce_variance", reduce_variance)
    if method is not None and not option._early:
        raise ValueError(f"method applies only to a Bermudan option, but option is {option!r}")
    if steps is not None:
        if not model._most_steps:
            raise ValueError(f"steps does not apply to {type(model).__name__}, which goes exactly from date to date")
        steps = check.whole("steps", steps, most=model._most_steps)
    sampling = Sampling(sampler, n, replicates, tol, confidence, max_n, rng)
    with serial_blas():
        return option._price(model, Job(path or "auto", reduce_variance, method, sampling, steps))


def reference_price(option: Contract, model: Model) -> float:
    r"""Return the price by a deterministic method.

    For a European option that is the Black-Scholes formula, with :math:`c = 1` for a call and :math:`-1`
    for a put:

    .. math:: c\,S_0 e^{-qT} \Phi(c\,d_+) - c\,K e^{-rT} \Phi(c\,d_-), \qquad
              d_\pm = \frac{\ln(S_0/K) + (r - q \pm \sigma^2/2)\,T}{\sigma\sqrt{T}}.

    A geometric average is lognormal, so the same formula prices it. For an arithmetic one, the density of the
    average is built backwards from the last date, by one numerical convolution a date. Its error is below
    :math:`10^{-10}` of the strike or the forward, whichever is larger.

    A continuous barrier option is a sum of such terms over the mirror images of the spot in the barriers, or a sine
    series if the corridor is narrow. A lookback has a closed form, which also holds at :math:`r = q`. Every contract
    but the European needs :math:`\sigma\sqrt{T} \le 30`, here and in `price`.

    A barrier on dates takes one numerical convolution a date, and its error is below :math:`10^{-9}` of the strike or
    the forward. A basket takes one quadrature, good to :math:`10^{-10}` of its terms, if its assets have at most two
    independent motions among them. A larger basket, or a `Payoff`, raises a ValueError.

    A Bermudan option on one or two assets is priced by backward induction on a grid, with a normal convolution
    between dates. The error is below :math:`10^{-5}` of the strike or the spot, whichever is larger, while
    :math:`\sigma\sqrt{T} \le 5`, and below :math:`10^{-4}` up to the limit of 10. There is no reference for more
    assets, and asking raises a ValueError.

    Under `Heston` only a European option has a reference. It is Lewis's Fourier integral, and its error is below
    :math:`10^{-10}` of the strike or the forward, whichever is larger.

    Parameters
    ----------
    option : European, Asian, Barrier, Lookback, Basket or Bermudan
    model : BlackScholes or Heston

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
    check_pair(option, model)
    return option._reference(model)


def check_pair(option: Contract, model: Model) -> None:
    if not isinstance(option, Contract):
        hint = "; wrap a function in Payoff(f, maturity, dates)" * (callable(option) and not isinstance(option, type))
        raise ValueError(f"option must be a contract such as European, Asian or Payoff, got {option!r}{hint}")
    if not isinstance(model, Model):
        raise ValueError(f"model must be a model such as BlackScholes, got {model!r}")
