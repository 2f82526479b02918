"""The verdict on dependence, from the residuals of real fits."""

import numpy as np
import pandas as pd
import pytest
from panels import make_panel, model
from scipy.signal import lfilter

from thresholdcce.diagnostics import dependence, leftover

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")


def correct_model(seed, units, periods, missing=0.0, shock=0.0):
    """One factor that the averages catch; serially correlated errors of unequal variance."""
    rng = np.random.default_rng(seed)
    factor, hidden = rng.normal(size=(2, periods))
    a, c, z, y = rng.normal(1, 0.7, (4, units, 1)) * factor
    a, c, z = (column + rng.normal(size=(units, periods)) for column in (a, c, z))
    errors = lfilter([1], [1, -0.6], rng.normal(size=(units, periods))) * rng.lognormal(
        0, 0.4, (units, 1)
    )
    y += a - c + a * (z > 0.2) + errors + shock * rng.normal(1, 0.5, (units, 1)) * hidden
    firm, year = np.indices((units, periods))
    columns = {"firm": firm, "year": year, "y": y, "a": a, "c": c, "z": z}
    frame = pd.DataFrame({name: table.ravel() for name, table in columns.items()})
    return frame[rng.random(len(frame)) >= missing]


def verdict(frame, **changes):
    fit = model(frame, **changes).fit()._fit
    return leftover.leftover_dependence(fit.slope_factors(), fit.resids, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("shape", "missing", "changes"),
    [
        ((74, 53), 0, {"known": ["constant", "trend"]}),
        ((23, 53), 0, {}),
        ((150, 12), 0, {}),
        ((50, 30), 0.2, {"time_effects": True}),
    ],
)
def test_false_alarms_are_rare(monkeypatch, shape, missing, changes):
    monkeypatch.setattr(leftover, "SHIFTS", 19)
    alarms = [
        verdict(correct_model(seed, *shape, missing), **changes).remains for seed in range(60)
    ]
    assert np.mean([alarm is True for alarm in alarms]) <= 0.05


@pytest.mark.parametrize("missing", [0, 0.2])
def test_a_shock_that_no_regressor_has_is_found(missing):
    found = model(correct_model(0, 50, 30, missing, shock=1)).fit().diagnostics().dependence
    assert found.remains
    assert found.share > 2 * found.share_by_chance


@pytest.mark.parametrize("seed", range(3))
def test_one_volatile_period_is_no_dependence(seed):
    frame = correct_model(seed, 100, 20)
    frame["y"] += 4 * np.random.default_rng(seed).normal(size=len(frame)) * (frame["year"] == 9)
    found = verdict(frame)
    assert found.remains is False
    assert found.share < 2 * found.share_by_chance


def test_the_share_is_the_first_components():
    fit = model(make_panel()).fit()
    table = fit.resids.to_numpy().reshape(30, 14)
    values = np.linalg.svd(table / np.linalg.norm(table, axis=1, keepdims=True))[1] ** 2
    assert fit.diagnostics().dependence.share == pytest.approx(values[0] / values.sum())


def test_a_panel_too_short_to_tell_gets_no_verdict():
    assert verdict(correct_model(0, 50, 8, shock=3)).remains is None


def test_cd_star_does_not_reject_most_correct_models():
    fits = (model(correct_model(seed, 74, 53)).fit()._fit for seed in range(40))
    statistics = [dependence.cd_star(dependence._with_factors(fit)) for fit in fits]
    assert np.mean(np.abs(statistics) > 1.96) <= 0.25
