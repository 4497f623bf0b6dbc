"""Exact probabilistic inference, and circuits as PyTorch and JAX layers."""

from weigh import _native
from weigh._answer import Answer, Cost, Draws, Explanation, Fit
from weigh._circuit import Circuit, NodePtr, check_decomposability, check_sdnnf, check_smooth
from weigh._distribution import Distribution, Prior
from weigh._errors import Error, ImpossibleError, InputError, LimitError, ModelWarning, UnknownNameError, UsageError
from weigh._language import (
    beta,
    binomial,
    choice,
    data,
    dirichlet,
    discrete,
    factor,
    flip,
    marginals,
    mean,
    observe,
    param,
    query,
    uniform,
    variance,
)
from weigh._model import Model, load, loads, model

__version__ = _native.version
__all__ = [
    "Answer",
    "Circuit",
    "Cost",
    "Distribution",
    "Draws",
    "Error",
    "Explanation",
    "Fit",
    "ImpossibleError",
    "InputError",
    "LimitError",
    "Model",
    "ModelWarning",
    "NodePtr",
    "Prior",
    "UnknownNameError",
    "UsageError",
    "beta",
    "binomial",
    "check_decomposability",
    "check_sdnnf",
    "check_smooth",
    "choice",
    "data",
    "dirichlet",
    "discrete",
    "factor",
    "flip",
    "load",
    "loads",
    "marginals",
    "mean",
    "model",
    "observe",
    "param",
    "query",
    "uniform",
    "variance",
]
