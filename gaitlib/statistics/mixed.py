"""The mixed model for repeated measures: a regression at each visit, and any covariance between a person's visits.

statsmodels fits it by REML. Its own tests take that covariance as known, so the standard errors and degrees of
freedom are Kenward and Roger's (1997). They use the observed information, as the expected one is too large where
drop-out depends on earlier values (Kenward and Molenberghs, 1998). Where nobody misses a visit, they are those of
least squares at each visit.
"""

import warnings
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gaitlib.arrays import Array
from gaitlib.statistics.intervals import ROUNDING

MIN_SPARE_PEOPLE = 3  # with every visit, beyond those that the coefficients and the covariance use up
CONVERGED = 1e-3  # the largest gain in log-likelihood that a further step may promise


class Effect(NamedTuple):
    value: float = np.nan
    variance: float = np.nan
    df: float = np.nan


class Unfit(Exception):
    """The data cannot support the model. Its text is the reason."""


class MixedModel:
    """`values` is people x visits, with NaN for a missed one. Each visit has a design, people x terms."""

    def __init__(self, values: Array, designs: Sequence[Array]) -> None:
        present = ~np.isnan(values).all(axis=1)
        values, designs = values[present], [design[present] for design in designs]
        self._seen = ~np.isnan(values)
        start = _start(values, designs)
        # Each visit in its own residual SDs, and on the terms that its people can tell apart.
        sizes = np.sqrt(np.diag(start))
        spans = [linalg.orth(design[seen].T) for design, seen in zip(designs, self._seen.T, strict=True)]
        self._span = linalg.block_diag(*spans)
        self._sizes = np.repeat(sizes, [design.shape[1] for design in designs])
        rows = linalg.block_diag(*designs) @ self._span
        self._design = rows.reshape(len(designs), len(values), -1).swapaxes(0, 1)
        scaled, start = values / sizes, start / np.outer(sizes, sizes)
        try:
            self._coefficients, covariance = _reml(scaled, self._design, start)
            self._adjust(covariance, np.nan_to_num(scaled - self._design @ self._coefficients))
        except np.linalg.LinAlgError:
            raise Unfit("the model did not converge") from None

    def effect(self, weights: Array) -> Effect:
        """Of a weighted sum of the coefficients, which are given visit after visit."""
        if not np.allclose(self._span @ (self._span.T @ weights), weights, atol=1e-6):
            raise Unfit("the covariates cannot be told from the groups")
        own = self._span.T @ (weights * self._sizes)
        reach = self._plain @ own
        slopes = np.einsum("p,rpq,q->r", reach, self._slopes, reach)
        df = 2 * (own @ reach) ** 2 / (slopes @ self._uncertainty @ slopes)
        return Effect(float(own @ self._coefficients), float(own @ self._adjusted @ own), float(df))

    def _adjust(self, covariance: Array, residuals: Array) -> None:
        """In the paper's letters, `_plain` is Φ, `_slopes` P, `curves` Q and `_uncertainty` W."""
        # Indices: i is a person, v and w visits, p and q coefficients, r and s entries of the covariance.
        visits = np.eye(len(covariance))
        both_seen = self._seen[:, :, None] & self._seen[:, None, :]
        precision = np.linalg.inv(np.where(both_seen, covariance, visits)) * both_seen
        entries = np.array(
            [np.outer(a, b) + np.outer(b, a) for a, b in combinations_with_replacement(visits, 2)]
        )
        weighted = precision @ self._design
        turned = precision @ entries[:, None]
        moved = entries[:, None] @ weighted
        self._plain = np.linalg.inv(np.einsum("ivp,ivq->pq", self._design, weighted))
        self._slopes = np.einsum("ivp,rivq->rpq", weighted, moved)
        curves = np.einsum("rivp,sivq->rspq", moved, precision @ moved, optimize=True)
        curves_less_slopes = curves - self._slopes[:, None] @ self._plain @ self._slopes
        expected = np.einsum("rivw,siwv->rs", turned, turned)
        expected -= np.einsum("pq,rsqp->rs", self._plain, curves + curves_less_slopes)

        errors = np.einsum("ivw,iw->iv", precision, residuals)
        pulls = np.einsum("rvw,iw->riv", entries, errors)
        crossed = np.einsum("ivp,riv->rp", weighted, pulls)
        shifts = crossed @ self._plain  # of the coefficients, with each entry of the covariance
        observed = np.einsum("riv,ivw,siw->rs", pulls, precision, pulls) - shifts @ crossed.T - expected / 2
        self._uncertainty = linalg.cho_solve(linalg.cho_factor(observed), np.eye(len(entries)))
        # The paper adds `bias` twice, once as the expectation of the last term.
        bias = self._plain @ np.einsum("rs,rspq->pq", self._uncertainty, curves_less_slopes) @ self._plain
        self._adjusted = self._plain + bias + shifts.T @ self._uncertainty @ shifts

        score = np.einsum("iv,riv->r", errors, pulls) - np.einsum("rivv->r", turned)
        score = (score + np.einsum("pq,rqp->r", self._plain, self._slopes)) / 2
        further_gain = score @ self._uncertainty @ score / 2
        if not further_gain < CONVERGED:  # or is NaN
            raise Unfit("the model did not converge")


def _start(values: Array, designs: Sequence[Array]) -> Array:
    """The residual covariance of those who have every visit. Without enough of them the likelihood has no peak."""
    complete = ~np.isnan(values).any(axis=1)
    design, values = np.hstack(designs)[complete], values[complete]
    df = len(values) - (np.linalg.matrix_rank(design) if len(values) else 0)
    if df - (len(designs) - 1) < MIN_SPARE_PEOPLE:
        raise Unfit("too few participants for the model's terms")
    residuals = values - design @ np.linalg.lstsq(design, values)[0]
    if not np.linalg.svdvals(residuals).min() > ROUNDING * np.linalg.norm(values):
        raise Unfit("the model leaves no scatter")
    return residuals.T @ residuals / df


def _reml(values: Array, design: Array, start: Array) -> tuple[Array, Array]:
    """The coefficients, and the covariance between visits."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.regression.mixed_linear_model import MixedLMParams

    from gaitlib.statistics.likelihood import QuickMixedLM

    person, visit = np.nonzero(~np.isnan(values))
    if len(start) == 1:
        plain = OLS(values[person, visit], design[person, visit]).fit()
        return plain.params, np.array([[plain.scale]])
    # A random effect for each visit gives any covariance. They are turned so that the search starts from the identity.
    residual = np.linalg.eigvalsh(start).min() / 10
    loadings = np.linalg.cholesky(start / residual - np.eye(len(start)))
    model = QuickMixedLM(values[person, visit], design[person, visit], person, exog_re=loadings[visit])
    # The residual variance is redundant, so the Hessian may be singular. It serves only errors that are not used.
    model.hessian = lambda params: (-np.eye(model.k_params), False)
    with warnings.catch_warnings(action="ignore"):
        fit = model.fit(MixedLMParams.from_components(cov_re=np.eye(len(start))), method="bfgs")
    return fit.fe_params, loadings @ fit.cov_re @ loadings.T + fit.scale * np.eye(len(start))
