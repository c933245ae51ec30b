"""The choice of an SVM's kernel, by cross-validation or by the training error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from relianet.arrays import Flags
from relianet.errors import InputError
from relianet.learning.svm.classifier import SvmKernel, has_both_outcomes, trained
from relianet.results import table
from relianet.runtime.limits import RunLimits

if TYPE_CHECKING:
    import pandas as pd

KernelName = Literal["auto", "linear", "poly", "gaussian"]
KERNELS = get_args(KernelName)

_FOLDS, _MOST_FOR_LEAVE_ONE_OUT = 5, 32
_MOST_ROWS_COMPARED = 1200
_SIGMA_STEP = math.sqrt(2)
# At this σ no two states resemble each other, so every row is fitted.
_NARROWEST_SIGMA = 0.3


@dataclass(frozen=True)
class KernelScore:
    """A kernel's error rates. Without cross-validation, `validation_error` is NaN."""

    kernel: SvmKernel
    training_error: float
    validation_error: float
    support_vectors: int


@dataclass(frozen=True)
class KernelSelection:
    """The chosen kernel, and the scores of all that were tried."""

    kernel: SvmKernel
    scores: tuple[KernelScore, ...]

    def table(self) -> "pd.DataFrame":
        return table(
            [
                {
                    "kernel": str(score.kernel),
                    "sigma": score.kernel.parameter if score.kernel.family == "gaussian" else None,
                    "training_error": score.training_error,
                    "validation_error": score.validation_error,
                    "support_vectors": score.support_vectors,
                    "chosen": score.kernel == self.kernel,
                }
                for score in self.scores
            ]
        )


def candidates(name: KernelName, down: Flags) -> list[SvmKernel]:
    """The kernels to try. The one that usually wins comes first, and so wins a tie."""
    polynomials = [SvmKernel("poly", 2), SvmKernel("poly", 3)]
    # The root mean square distance between two rows.
    shares = down.mean(axis=0)
    distance = math.sqrt(8 * shares @ (1 - shares))
    steps = (-1, 1, -3) if name == "auto" else (-1, 0, -2, 1, -3, 2, -4, 3, -5)
    gaussians = [SvmKernel("gaussian", float(f"{distance * _SIGMA_STEP**n:.2g}")) for n in steps]
    families = {"poly": polynomials, "linear": [SvmKernel("linear")], "gaussian": gaussians}
    return families.get(name) or [kernel for family in families.values() for kernel in family]


def cross_validated(
    kernels: Sequence[SvmKernel],
    down: Flags,
    fails: Flags,
    random: np.random.Generator,
    limits: RunLimits,
) -> KernelSelection:
    """The kernel with the fewest errors on held-out rows, and then the fewest support vectors."""
    rows = stratified_rows(fails, _MOST_ROWS_COMPARED, random)
    down, fails = down[rows], fails[rows]
    folds = np.arange(len(rows)) % (len(rows) if len(rows) <= _MOST_FOR_LEAVE_ONE_OUT else _FOLDS)
    can_validate = has_both_outcomes(fails, least=2)
    scores = []
    for number, kernel in enumerate(kernels):
        errors = 0.0 if can_validate else math.nan
        for fold in np.unique(folds) if can_validate else ():
            limits.report(number / len(kernels), f"Trying the kernel: {kernel}")
            unseen = folds == fold
            surrogate = trained(kernel, down[~unseen], fails[~unseen])
            errors += int((surrogate.fails(down[unseen]) != fails[unseen]).sum())
        scores.append(_score(kernel, down, fails, errors / len(rows)))
    best = min(
        scores,
        key=lambda t: (t.validation_error, t.support_vectors) if can_validate else t.training_error,
    )
    return KernelSelection(best.kernel, tuple(scores))


def by_training_error(
    sigma: float, tolerance: float, down: Flags, fails: Flags, limits: RunLimits
) -> KernelSelection:
    """The training-error rule of Yuan, Kumar and Misra (2011).

    It reduces σ until the error rate on the training rows is at most `tolerance`.
    """
    scores = [_score(SvmKernel("gaussian", sigma), down, fails)]
    while scores[-1].training_error > tolerance and sigma > _NARROWEST_SIGMA:
        limits.report(0, "Tuning the kernel's width σ")
        sigma = float(f"{sigma / _SIGMA_STEP:.3g}")
        scores.append(_score(SvmKernel("gaussian", sigma), down, fails))
    return KernelSelection(scores[-1].kernel, tuple(scores))


def chosen_gaussian(
    sigma: float | None,
    tolerance: float,
    down: Flags,
    fails: Flags,
    random: np.random.Generator,
    limits: RunLimits,
) -> KernelSelection:
    """By the training-error rule if there is a `sigma` to start from, else by cross-validation."""
    if sigma is not None:
        return by_training_error(sigma, tolerance, down, fails, limits)
    return cross_validated(candidates("gaussian", down), down, fails, random, limits)


def check_gaussian(sigma: float | None, tolerance: float) -> None:
    if sigma is not None and not 1e-3 <= sigma <= 1e4:
        raise InputError(f"σ is {sigma:g}. Give a number from 0.001 to 10,000, such as 2.3.")
    if not 0 <= tolerance < 1:
        raise InputError(f"the tolerance is {tolerance:g}. Give an error rate from 0 to below 1.")


def stratified_rows(fails: Flags, most: int, random: np.random.Generator) -> list[int]:
    """At most `most` random rows, grouped by outcome. A scarce outcome gets more than its share."""
    scarce, common = sorted((np.flatnonzero(fails), np.flatnonzero(~fails)), key=len)
    kept = min(len(scarce), max(most * len(scarce) // len(fails), most // 4))
    return [*random.permutation(scarce)[:kept], *random.permutation(common)[: most - kept]]


def _score(
    kernel: SvmKernel, down: Flags, fails: Flags, validation_error: float = math.nan
) -> KernelScore:
    surrogate = trained(kernel, down, fails)
    training_error = float((surrogate.fails(down) != fails).mean())
    return KernelScore(kernel, training_error, validation_error, len(surrogate.support))
