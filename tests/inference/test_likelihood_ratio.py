"""The confidence set as users get it, and the factor that scales LR."""

import numpy as np
import pandas as pd
import pytest
from panels import make_panel, model

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")


@pytest.mark.parametrize("changes", [{}, {"averages": []}])
def test_the_set_covers_at_its_level(changes):
    """A small effect, since at a sharp threshold nearly any cutoff covers."""
    covered, samples = [], 300
    for seed in range(samples):
        frame = make_panel(seed, 100, 16, effect=0)
        noise = np.random.default_rng([seed, 1]).normal(size=len(frame))
        frame["y"] = 0.2 * frame["a"] * (frame["z"] > 0.2) + noise
        fit = model(frame, switching=["a"], controls=["c", "z"], **changes).fit()
        sets = (fit.confidence_set(level) for level in (0.7, 0.95))
        covered.append([any(low <= 0.2 < high for low, high in pieces) for pieces in sets])
    for share, level in zip(np.mean(covered, axis=0), (0.7, 0.95), strict=True):
        assert abs(share - level) <= 3 * (level * (1 - level) / samples) ** 0.5


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("count", [1, 2])
def test_the_set_is_all_values_that_the_lr_test_accepts(count, scaled, ties):
    fit = model(make_panel(ties=ties, effect=0.3)).fit(n_thresholds=count)
    pieces, profile = fit.confidence_set(0.99, scaled=scaled), fit.lr_profile()
    observed = np.unique(make_panel(ties=ties)["z"])
    between = (profile.index + observed[np.searchsorted(observed, profile.index) + 1]) / 2
    assert np.isin(np.ravel(pieces), observed).all()
    for value in [*profile.index[::3], *between[::3]]:
        inside = any(low <= value < high for low, high in pieces)
        assert inside == (fit.lr_test(value, scaled=scaled).pval >= 0.01)


def test_on_a_grid_a_piece_ends_at_its_last_point():
    fit = model(make_panel(effect=0.3)).fit(60)
    assert (fit.lr_profile()[np.ravel(fit.confidence_set())] < 7.36).all()


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({}, 5),  # three regressors and two changes
        ({"averages": ["z", "c", "a"], "known": ["constant", "trend"]}, 5),
        ({"averages": []}, 1),
        ({"averages": [], "known": []}, 0),
        ({"averages": ["a"], "known": ["constant", "trend"]}, 3),
        ({"averages": ["a", "z", "c", "other"]}, 5),
        ({"averages": [], "time_effects": True}, 1),
    ],
)
def test_the_lr_factor(changes, lost):
    fit = model(make_panel(missing=0.05), **changes).fit()
    assert fit._fit.panel.lr_factor == fit.nobs - lost * fit.n_units


def test_short_units_add_evidence_and_never_take_it_away():
    """With the paper's LR factor, each unit with fewer rows than slopes would shrink LR."""
    ratios = []
    for seed in range(20):
        long = make_panel(seed, effect=0.4)
        short = make_panel(seed + 100, 85, effect=0.4).query("year < 2002")
        both = pd.concat([long, short.replace({"firm": {"^f": "s"}}, regex=True)])
        fits = [model(frame, averages=[]).fit() for frame in (long, both)]
        ratios.append([fit.lr_profile().mean() for fit in fits])
    before, after = np.mean(ratios, axis=0)
    assert after > before
