"""The confidence set as users get it, and the factor that scales LR."""

import numpy as np
import pandas as pd
import pytest
from panels import make_panel, model

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")


@pytest.mark.parametrize("changes", [{}, {"averages": []}])
def test_the_set_covers_a_sharp_threshold(changes):
    covered = []
    for seed in range(150):
        frame = make_panel(seed, 20, 10, effect=0)
        frame["y"] += 6 * frame["a"] * (frame["z"] > 0.2)
        pieces = model(frame, **changes).fit().confidence_set()
        covered.append(any(low <= 0.2 < high for low, high in pieces))
    assert np.mean(covered) >= 0.95 - 2 * (0.05 * 0.95 / 150) ** 0.5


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
    long = make_panel(effect=0.4)
    short = (
        make_panel(1, 85, effect=0.4)
        .query("year < 2002")
        .replace({"firm": {"^f": "s"}}, regex=True)
    )
    widths = [
        np.diff(model(frame, averages=[]).fit().confidence_set()).sum()
        for frame in (long, pd.concat([long, short]))
    ]
    assert widths[1] < 1.5 * widths[0]
