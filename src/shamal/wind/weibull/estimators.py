"""The table of estimators: a new one is a kernel and a row here."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from shamal.core.errors import ShamalError
from shamal.kernels import estimators, likelihood

DEFAULT_METHOD = "wasp"
"""Chosen by measurement: see docs/estimators.md."""


@dataclass(frozen=True)
class Estimator:
    """A kernel, its options with their defaults, and what it needs beyond the sums."""

    name: str
    kernel: Callable[..., None]
    title: str
    options: dict[str, Any] = field(default_factory=dict)
    needs: str = "bins"
    parameters: int = 2

    def option_array(self) -> np.ndarray:
        """Return the options in the form that the kernel takes."""
        values = [_WORDS.get(v, v) if isinstance(v, str) else v for v in self.options.values()]
        return np.hstack(values or [0]).astype(float)


_WORDS = {"newton": 1, "fixed-point": 0}

ESTIMATORS = {
    estimator.name: estimator
    for estimator in [
        Estimator(
            "sdm",
            estimators.sdm,
            "Standard deviation",
            {"exponent": -1.086, "fitted_scale": False},
            needs="deviation",
        ),
        Estimator("moments", estimators.moments, "Exact moments", needs="deviation"),
        Estimator("epf", estimators.epf, "Energy pattern factor", needs="cube"),
        Estimator("epf-exact", estimators.epf_exact, "Exact energy pattern factor", needs="cube"),
        Estimator("mle", likelihood.mle, "Maximum likelihood", {"solver": "newton"}, "samples"),
        Estimator("mle-binned", likelihood.mle_binned, "Maximum likelihood on bins"),
        Estimator("mle3", likelihood.mle3, "Maximum likelihood with location", {}, "samples", 3),
        Estimator("lsq", estimators.lsq, "Least squares", {"limits": (0.0, 1.0)}),
        Estimator("lsq-trimmed", estimators.lsq, "Trimmed least squares", {"limits": (0.05, 0.95)}),
        Estimator("eem", estimators.eem, "Equivalent energy"),
        Estimator("wasp", estimators.wasp, "European Wind Atlas"),
        Estimator("rayleigh", estimators.rayleigh, "Rayleigh", needs="mean", parameters=1),
        Estimator("mixture", likelihood.mixture, "Two Weibulls", {"shapes": (2.0, 2.0)}, "bins", 5),
    ]
}

ALIASES: dict[str, tuple[str, dict[str, Any]]] = {
    "epfm": ("epf", {}),
    "mle-nrm": ("mle", {"solver": "newton"}),
    "mle-im": ("mle", {"solver": "fixed-point"}),
    "mle-fdm": ("mle-binned", {}),
    "mle-mim": ("mle3", {}),
    "llsm": ("lsq", {}),
    "mllsm": ("lsq-trimmed", {}),
}


def find_estimator(method: str, **given: object) -> Estimator:
    """Find an estimator by our name or the papers' name, and set the options that are given."""
    name = method.lower().replace("_", "-")
    name, implied = ALIASES.get(name, (name, {}))
    if name not in ESTIMATORS:
        raise ShamalError(f"There is no estimator {method!r}. Choose from {', '.join(ESTIMATORS)}.")
    estimator = ESTIMATORS[name]
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    for option, value in options.items():
        if option not in estimator.options:
            known = ", ".join(estimator.options) or "none"
            raise ShamalError(f"The estimator {name} has no option {option!r}. It has: {known}.")
        default = estimator.options[option]
        fits = value in _WORDS if isinstance(default, str) else np.shape(value) == np.shape(default)
        if not fits:
            form = " or ".join(map(repr, _WORDS)) if isinstance(default, str) else f"like {default}"
            raise ShamalError(f"The option {option} of {name} must be {form}, not {value!r}.")
    return replace(estimator, options=estimator.options | implied | options)
