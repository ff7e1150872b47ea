"""Quasi-Monte Carlo for finance.

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from qmclib._warnings import BalanceWarning, ConvergenceWarning
from qmclib.estimate._convergence import ConvergenceStudy, convergence_study
from qmclib.estimate._estimate import Estimate
from qmclib.estimate._integrate import integrate
from qmclib.estimate._multilevel import MultilevelEstimate, multilevel
from qmclib.estimate._quantile import quantile
from qmclib.estimate._reduction import (
    FittedEstimate,
    antithetic,
    best_combination,
    control_variates,
    difference,
    importance_sample,
    stratify,
)
from qmclib.finance._allocation.investor import Investor, MeanRevertingMarket
from qmclib.finance._allocation.share import optimal_share, reference_share
from qmclib.finance._asian import Asian
from qmclib.finance._barrier import Barrier
from qmclib.finance._basket import Basket
from qmclib.finance._early.bracket import Bracket, bracket
from qmclib.finance._early.contract import Bermudan
from qmclib.finance._early.mesh import StochasticMesh
from qmclib.finance._early.method import BermudanMethod, Foresight
from qmclib.finance._early.pricer import FittedRule
from qmclib.finance._early.regression import LeastSquares, SmoothedTree
from qmclib.finance._early.tree import RandomTree
from qmclib.finance._european import European
from qmclib.finance._greeks.greeks import greeks
from qmclib.finance._heston.model import Heston
from qmclib.finance._lookback import Lookback
from qmclib.finance._models import BlackScholes
from qmclib.finance._payoff import Payoff
from qmclib.finance._price import price, reference_price
from qmclib.paths._brownian import brownian_paths
from qmclib.paths._normals import box_muller, normals
from qmclib.points._designs import Hammersley, LatinHypercube, Stratified
from qmclib.points._digital import Faure, Halton
from qmclib.points._directions import DirectionNumbers
from qmclib.points._evenness import star_discrepancy, t_value
from qmclib.points._hybrids import LatinSupercube, Padded
from qmclib.points._kronecker import Kronecker
from qmclib.points._lattice import Lattice
from qmclib.points._pseudo import Lehmer, Random
from qmclib.points._sampler import Sampler
from qmclib.points._sobol import Sobol

__version__ = "0.1.0"

__all__ = [
    "Asian",
    "BalanceWarning",
    "Barrier",
    "Basket",
    "Bermudan",
    "BermudanMethod",
    "BlackScholes",
    "Bracket",
    "ConvergenceStudy",
    "ConvergenceWarning",
    "DirectionNumbers",
    "Estimate",
    "European",
    "Faure",
    "FittedEstimate",
    "FittedRule",
    "Foresight",
    "Halton",
    "Hammersley",
    "Heston",
    "Investor",
    "Kronecker",
    "LatinHypercube",
    "LatinSupercube",
    "Lattice",
    "LeastSquares",
    "Lehmer",
    "Lookback",
    "MeanRevertingMarket",
    "MultilevelEstimate",
    "Padded",
    "Payoff",
    "Random",
    "RandomTree",
    "Sampler",
    "SmoothedTree",
    "Sobol",
    "StochasticMesh",
    "Stratified",
    "antithetic",
    "best_combination",
    "box_muller",
    "bracket",
    "brownian_paths",
    "control_variates",
    "convergence_study",
    "difference",
    "greeks",
    "importance_sample",
    "integrate",
    "multilevel",
    "normals",
    "optimal_share",
    "price",
    "quantile",
    "reference_price",
    "reference_share",
    "star_discrepancy",
    "stratify",
    "t_value",
]
