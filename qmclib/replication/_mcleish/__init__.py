"""Don L. McLeish, "Monte Carlo Simulation and Finance", chapters 4 and 5: his claims and our evidence."""

from qmclib import _checks as check


def check_variance(n: int, theta: float, seed: int) -> None:
    """Refuse values that the chapter on variance reduction cannot run with."""
    check.whole("n", n, least=2000, most=10**7)
    check.real("theta", theta, least=1.5, most=4)
    check.whole("seed", seed, least=0)
