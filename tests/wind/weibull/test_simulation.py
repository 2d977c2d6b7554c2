"""A small run of scripts/simulate_estimators.py, whose full tables are in docs/estimators.md."""

import numpy as np
import pytest

from scripts import choose_estimator, simulate_estimators
from shamal.wind.weibull.estimators import DEFAULT_METHOD

CONSISTENT = ["moments", "epf-exact", "mle", "eem", "wasp", "lsq-trimmed"]


@pytest.mark.parametrize("case", simulate_estimators.CASES)
@pytest.mark.parametrize("shape", simulate_estimators.SHAPES)
def test_bias_and_spread(shape, case):
    errors = simulate_estimators.errors(30, shape, case, CONSISTENT)
    bias, spread = abs(errors.mean("site")), errors.std("site")
    if shape == 1 and case == "whole knots":
        # A twentieth of these speeds round to calm, so the rest is no Weibull.
        assert (bias.power.sel(estimator=["epf-exact", "eem", "wasp"]) < 2).all()
        return
    assert (bias["shape"] < 2).all()
    assert (bias["mean"] < 1).all()
    assert (bias.power < 3).all()
    assert (spread["shape"] < 2.5).all()


@pytest.mark.parametrize("case", simulate_estimators.CASES)
def test_intervals_cover_the_truth_though_hours_correlate(case):
    runs = [simulate_estimators.coverage(150, k, case, DEFAULT_METHOD) for k in (1.5, 2, 3, 4)]
    for name in runs[0]:
        assert 0.85 <= np.mean([run[name] for run in runs]) <= 0.95, name


def test_the_default_is_the_single_weibull_nearest_to_the_real_records(data):
    rivals = ["wasp", "epf-exact", "eem", "moments", "mle-binned"]
    table = choose_estimator.table(data, rivals)
    assert table.index[0] == DEFAULT_METHOD
    assert (table["fitted"] == 18).all()
