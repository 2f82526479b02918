"""Each warning comes where it should, its remedy ends it, and sound models get none."""

import numpy as np
import pytest
from panels import INDEX, make_panel, model, with_lag

from thresholdcce import ThresholdCCE
from thresholdcce.simulation.dynamic import Dynamics, draw

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

CLASSIC = {"method": "seo-shin", "lags": (1, 3), "collapse": True, "grid": 9}


def said(words, design, units=200, samples=3, changes=None, **options):
    """In how many samples a warning has these words."""
    truths = (draw(design, [units, 10], 1, seed) for seed in range(samples))
    fits = (
        own.model.replace(**changes or {}).fit_gmm(**own.roles | {"draws": 99} | options)
        for own in truths
    )
    return sum(any(words in text for text in fit.warnings) for fit in fits)


@pytest.mark.parametrize("design", [Dynamics(), Dynamics(self_exciting=True)])
def test_a_sound_model_is_quiet_but_for_two_tests_at_their_level(design):
    truths = [draw(design, [200, 10], 1, seed) for seed in range(12)]
    fits = [own.model.fit_gmm(**own.roles, draws=99) for own in truths]
    warnings = [text for fit in fits for text in fit.warnings]
    assert len(warnings) <= 4
    assert all("rejects at 5%" in text for text in warnings)
    errors = [(fit.params - [*truths[0].params.values()]) / fit.std_errors for fit in fits]
    assert np.abs(np.median(errors, axis=0)).max() < 1


def test_weak_instruments():
    assert said("are weak", Dynamics(endogenous=True)) == 3
    assert said("are weak", Dynamics(endogenous=True, outside=2)) == 0


def test_too_many_instruments():
    design = Dynamics(factors=0)
    assert said("too many", design, **CLASSIC | {"collapse": False}) == 3
    assert said("too many", design, **CLASSIC) == 0
    assert said("too many", design, units=12) == 3


def test_invalid_instruments():
    correlated = Dynamics(error_autocorrelation=0.6)
    assert said("serially correlated", correlated, 400) == 3
    assert said("instrument test rejects", correlated, 1500, 1) == 1


def test_serial_correlation_is_no_fault_if_all_is_exogenous():
    frame = make_panel(units=200)
    frame["y"] += 3 * frame.groupby("firm")["other"].transform(lambda v: v.rolling(2, 1).sum())
    fit = model(frame).fit_gmm(draws=99)
    assert fit.serial_test().pval < 0.05
    assert "serially" not in " ".join(fit.warnings)


def test_dependent_residuals_under_a_classic_method():
    assert said("dependent across", Dynamics(), changes={"averages": []}, **CLASSIC) == 3
    assert said("dependent across", Dynamics(factors=0), samples=6, **CLASSIC) == 0
    frame = make_panel(units=100, periods=12)  # loadings that cancel in every sum
    frame["y"] += 3 * frame["oil"] * (frame["sector"] - 2)
    built = model(with_lag(frame), controls=["c", "lag"], averages=[], time_effects=True)
    assert "dependent across" in " ".join(built.fit_gmm(method="kremer", draws=1).warnings)


def test_dependent_residuals_by_the_default_without_averages():
    assert said("Let the model have averages", Dynamics(), changes={"averages": []}) == 3
    assert said("dependent across", Dynamics(factors=0), samples=6) == 0


@pytest.mark.parametrize(
    ("changes", "instruments", "name"),
    [
        ({"threshold": "oil", "regime_intercept": True}, [], "'const:above'"),
        ({"controls": ["c", "oil"], "averages": ["a", "z"]}, [], "'oil'"),
        ({}, ["oil"], "'oil'"),
        ({"threshold": "oil"}, ["other"], None),
    ],
)
def test_a_term_that_all_units_share(changes, instruments, name):
    fit = model(make_panel(units=60), **changes).fit_gmm(["a"], [], instruments, draws=1)
    named = [text.partition(" is")[0] for text in fit.warnings if "same for all units" in text]
    assert named == [name] * bool(name)


@pytest.mark.parametrize("name", ["sector", "oil", "other"])
def test_an_instrument_that_the_factors_absorb(name):
    built = model(make_panel(units=60), time_effects=True)
    fit, without = (built.fit_gmm([], ["z"], own, draws=1) for own in ([name], []))
    idle = fit.n_instruments == without.n_instruments
    assert (
        (f"absorb the instrument {name!r}" in " ".join(fit.warnings)) == idle == (name != "other")
    )


def test_a_slope_that_rests_on_one_unit():
    frame = make_panel()
    frame["oil"] *= frame["firm"] == "f007"
    fit = model(frame, controls=["c", "oil"], averages=[]).fit_gmm(["z"], draws=1)
    assert "rests on one unit alone" in " ".join(fit.warnings)


@pytest.mark.parametrize(
    ("term", "roles", "words"),
    [
        ("I(lag(y)**2)", {}, "follows from earlier values"),
        ("I(z**2)", {"endogenous": ["z"]}, "is computed from 'z'"),
        ("lag(c)", {"endogenous": ["c"]}, "is computed from 'c'"),
        ("lag(z, 2)", {"endogenous": ["z"], "instruments": ["lag(z, 2)"]}, "computed from 'z'"),
        ("lag(y, 2)", {"instruments": ["lag(y, 2)"]}, "is computed from 'y'"),
    ],
)
def test_a_term_that_needs_a_timing(term, roles, words):
    formula = "y ~ a | z + c" + f" + {term}" * ("instruments" not in roles)
    built = ThresholdCCE.from_formula(formula, make_panel(units=60), threshold="z", **INDEX)
    for timed in (False, True):
        warnings = built.fit_gmm([term] * timed, **roles, draws=1).warnings
        assert sum(words in text for text in warnings) == (not timed)


def test_least_squares_names_the_call_that_ends_its_warning():
    built = model(with_lag(make_panel(units=60)), switching=["a", "lag"])
    assert "fit_gmm(predetermined=['lag']), or --predetermined" in built.fit().warnings[-1]
    assert "earlier values" not in " ".join(built.fit_gmm(draws=1).warnings)
