"""statsmodels' mixed model, with the sums over people taken for all of them at once.

statsmodels loops over the people at each step of its search, which takes nearly all of a fit's time. The likelihood
and its slopes are the same here, so its search takes the same steps. Import this module only where a model is
fitted, as statsmodels is slow to import.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

from gaitlib.arrays import Array

NEARLY_SINGULAR = 1e-6  # a smaller variance of the random effects is left to statsmodels' own safeguards


class _Solved(NamedTuple):
    """Generalised least squares at one covariance."""

    coefficients: Array
    precision: Array
    weighted_design: Array
    weighted_residuals: Array
    information: Array  # about the coefficients
    squares: float  # of the residuals, weighted


class QuickMixedLM(MixedLM):
    """For a fit by REML without penalties, variance components or fixed parameters."""

    def loglike(self, params: Array, profile_fe: bool = True) -> float:
        covariance = self._unpacked(params).cov_re
        if not (profile_fe and _is_regular(covariance)):
            return super().loglike(params, profile_fe)
        solved, df = self._solve(covariance), self.n_totobs - self.k_fe
        of_people = np.linalg.slogdet(solved.precision).logabsdet.sum()
        of_coefficients = np.linalg.slogdet(solved.information).logabsdet
        return (of_people - of_coefficients - df * (1 + np.log(2 * np.pi * solved.squares / df))) / 2

    def score_full(self, params: MixedLMParams, calc_fe: bool) -> tuple[Array, Array, Array]:
        """The slopes along the coefficients, the covariance's lower triangle and the variance components."""
        if calc_fe or not _is_regular(params.cov_re):
            return super().score_full(params, calc_fe)
        solved, (_, _, random) = self._solve(params.cov_re), self._by_person
        pulls, crossed = random.mT @ solved.weighted_residuals, random.mT @ solved.weighted_design
        slopes = (self.n_totobs - self.k_fe) / solved.squares * pulls @ pulls.mT
        slopes += crossed @ np.linalg.inv(solved.information) @ crossed.mT
        slopes -= random.mT @ solved.precision @ random
        total = slopes.sum(axis=0)
        total[np.diag_indices(self.k_re)] /= 2  # the others stand for two entries each
        return np.zeros(self.k_fe), total[np.tril_indices(self.k_re)], np.zeros(0)

    def get_fe_params(self, cov_re: Array, vcomp: Array, tol: float = 1e-10) -> tuple[Array, bool]:
        """The coefficients, and whether the covariance is singular."""
        if not _is_regular(cov_re):
            return super().get_fe_params(cov_re, vcomp, tol)
        return self._solve(cov_re).coefficients, False

    def _unpacked(self, params: Array | MixedLMParams) -> MixedLMParams:
        if isinstance(params, MixedLMParams):
            return params
        return MixedLMParams.from_packed(params, self.k_fe, self.k_re, self.use_sqrt, has_fe=False)

    @cached_property
    def _by_person(self) -> list[Array]:
        """The values and both designs, as people x rows x columns. Rows of zeros fill up, and add to no sum."""
        person, _ = pd.factorize(self.groups)
        row = pd.Series(person).groupby(person).cumcount().to_numpy()
        columns = np.column_stack([self.endog, self.exog, self.exog_re])
        filled = np.zeros((person.max() + 1, row.max() + 1, columns.shape[1]))
        filled[person, row] = columns
        return np.split(filled, [1, 1 + self.k_fe], axis=2)

    def _solve(self, covariance: Array) -> _Solved:
        values, design, random = self._by_person
        precision = np.linalg.inv(np.eye(values.shape[1]) + random @ covariance @ random.mT)
        weighted = precision @ design
        information = (design.mT @ weighted).sum(axis=0)
        coefficients = np.linalg.solve(information, (weighted.mT @ values).sum(axis=0))
        residuals = values - design @ coefficients
        errors = precision @ residuals
        return _Solved(
            coefficients[:, 0], precision, weighted, errors, information, (residuals * errors).sum()
        )


def _is_regular(covariance: Array) -> bool:
    return bool(np.isfinite(covariance).all() and np.linalg.eigvalsh(covariance).min() > NEARLY_SINGULAR)
