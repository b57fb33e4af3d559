"""The quick mixed model, against the statsmodels model that it speeds up."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

from gaitlib.statistics.likelihood import QuickMixedLM


@given(seed=st.integers(0, 999), effects=st.integers(1, 4), size=st.sampled_from([1e-8, 1e-3, 1, 100]))
def test_the_likelihood_its_slopes_and_the_coefficients_are_those_of_statsmodels(seed, effects, size):
    rng = np.random.default_rng(seed)
    person = rng.integers(9, size=30)  # in any order, and with any number of rows each
    values, design, random = np.split(rng.normal(size=(30, 4 + effects)), [1, 4], axis=1)
    root = rng.normal(size=(effects, effects))
    covariance = size * (root @ root.T + np.eye(effects))
    packed = MixedLMParams.from_components(cov_re=covariance).get_packed(use_sqrt=True)

    def results(kind):
        model = kind(values[:, 0], design, person, exog_re=random)
        model.reml, model.cov_pen, model._freepat, model._cov_sing = True, None, None, 0  # as `fit` sets them
        coefficients, _ = model.get_fe_params(covariance, np.zeros(0))
        return [model.loglike(packed), *model.score(packed), *coefficients]

    assert results(QuickMixedLM) == pytest.approx(results(MixedLM), rel=1e-7, abs=1e-9)
