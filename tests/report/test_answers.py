"""Every sentence at the top of a report, read back and held against its record."""

import re
from copy import deepcopy

import numpy as np
import pytest
from panels import KINK, make_panel, model, with_lags

from thresholdcce.analysis.recipe import CHECKS, Recipe
from thresholdcce.analysis.whole import analyse
from thresholdcce.records.fit import Challenge, Failure, Slope
from thresholdcce.report.subject import Subject
from thresholdcce.report.verdicts import answers
from thresholdcce.report.warnings import warnings_of

NUMBER = r"[+−][\d,.]*\d"
RECIPE = {"draws": 39, "robust": "yes", "smooth": "yes", "figures": True, "checks": ()}
RIVALS = {"unit slopes": "unit slopes", "curve": "a curve", "dynamics": "dynamics"}
CLAUSES = {
    "survives": "survives",
    "explained": "is explained by",
    "cannot tell": "cannot be told apart from",
}


def analysed(frame, recipe=(), **changes):
    return analyse(model(frame, **changes), Recipe(**RECIPE | dict(recipe)))


@pytest.fixture(scope="module")
def real():
    return analysed(make_panel())


def shapes_of(fit):
    return {"jump": fit.robust, "kink": fit.counterpart, "smooth change": fit.smooth}


def drawn(real, rng):
    """A record with random effects, tests and verdicts."""
    if rng.random() < 0.1:
        return Failure("Too few units.")
    fit, centre, scale = deepcopy(real), rng.normal(), 10.0 ** rng.integers(-5, 5)
    for own in shapes_of(fit).values():
        value, (down, up) = centre + 0.4 * rng.normal(), rng.uniform(0.1, 1.2, 2)
        ends = scale * (value - down), scale * (value + up)
        own.effects[0].effect = Slope(scale * value, scale, 0.5, ends)
    fit.robust.tests[0].p_value = rng.choice([0.025, 0.05, 0.075, 0.6]).item()
    fit.challenges = {name: Challenge(rng.choice([*CLAUSES]).item()) for name in RIVALS}
    return fit


def is_rounded(text, value):
    shown = float(text.replace("−", "-").replace(",", ""))
    decimals = len(text.partition(".")[2])
    return abs(shown - value) <= 0.51 * 10.0**-decimals and np.sign(shown) == np.sign(value)


def check_effect(text, fit):
    effects = {name: own.effects[0].effect for name, own in shapes_of(fit).items()}

    def agree(one, other):
        pairs = (effects[one], effects[other]), (effects[other], effects[one])
        return all(b.interval[0] <= a.value <= b.interval[1] for a, b in pairs)

    pattern = rf"by ({NUMBER}) \(95% interval ({NUMBER}) to ({NUMBER})\) under a ([a-z ]+)\."
    *numbers, quoted = re.search(pattern, text).groups()
    assert all(map(is_rounded, numbers, (effects[quoted].value, *effects[quoted].interval)))
    alike = dict(re.findall(rf"[Aa] (jump|kink|smooth change) \(({NUMBER})\)", text))
    others = dict(re.findall(rf"a (jump|kink|smooth change) gives ({NUMBER})", text))
    assert sorted([quoted, *alike, *others]) == sorted(effects)
    assert all(is_rounded(shown, effects[name].value) for name, shown in (alike | others).items())
    agreeing = [quoted, *alike]
    assert all(agree(one, other) for one in agreeing for other in agreeing)
    assert not any(all(agree(other, one) for one in agreeing) for other in others)
    assert ("disagree" in text) == (not any(agree(a, b) for a in effects for b in effects if a < b))
    return effects[quoted].interval, [own.interval for own in effects.values()]


def check_threshold(text, fit):
    p_value = fit.robust.tests[0].p_value
    assert f"p = {p_value:.3f}" in text
    assert ("no evidence" in text) == (p_value > 0.05)
    if p_value <= 0.05:
        numbers = re.search(r"At (\S+) \(95% set (\S+) to (\S+)\)", text).groups()
        shown = [float(own.replace("−", "-")) for own in numbers]
        assert shown == pytest.approx([*fit.robust.thresholds, *fit.robust.hull()], abs=0.006)
        for name, own in fit.challenges.items():
            before = text[: text.index(RIVALS[name])]
            assert max(CLAUSES, key=lambda key: before.rfind(CLAUSES[key])) == own.verdict


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_each_sentence_is_true_of_its_record(real, size):
    rng, verdicts = np.random.default_rng(size), set()
    for _ in range(40):
        fits = {f"g{n}" * (size > 1): drawn(real, rng) for n in range(size)}
        found = {group: fit for group, fit in fits.items() if not isinstance(fit, Failure)}
        if not found:
            continue
        effect, threshold = answers(fits, Subject())
        told = [point for point in effect.points if "changes by" in point.text]
        assert [point.claim.rstrip(".") for point in told] == list(found)
        ends = [check_effect(p.text, fit) for p, fit in zip(told, found.values(), strict=True)]
        sign = {"It raises it": 1, "It lowers it": -1}.get(effect.verdict[:12], 0)
        if sign:  # in as many groups as it says, the quoted shape says so, and none the opposite
            clear = [
                group
                for group, (quoted, every) in zip(found, ends, strict=True)
                if min(sign * end for end in quoted) > 0
                and all(max(sign * a, sign * b) > 0 for a, b in every)
            ]
            named = re.findall("“(.*?)”", effect.verdict)
            count = re.search(r"(\d) of", effect.verdict)
            assert set(named) <= set(clear)
            assert len(clear) >= (len(named) or (int(count[1]) if count else size))
        if effect.verdict.startswith("No evidence"):
            assert all(low <= 0 <= high for (low, high), _ in ends)
        for point, fit in zip(threshold.points, found.values(), strict=False):
            check_threshold(point.text, fit)
        split = [fit for fit in found.values() if fit.robust.tests[0].p_value <= 0.05]
        some = {0: "No evidence", 1: "In one group"}.get(len(split), "In some groups")
        start = "Yes" if len(split) == size else some
        assert threshold.verdict.startswith(start)
        explained = any(own.verdict == "explained" for f in split for own in f.challenges.values())
        assert ("a rival explains" in threshold.verdict) == explained
        for group in fits.keys() - found.keys():
            assert all(f"“{group}”" in str(own.points) for own in (effect, threshold))
        verdicts |= {effect.verdict, threshold.verdict}
    assert len(verdicts) > 5


def test_of_many_groups_each_is_named_under_its_own_outcome(real):
    rng = np.random.default_rng(0)
    for _ in range(20):
        fits = {str(n): drawn(real, rng) for n in range(1, 10)}
        effect, threshold = answers(fits, Subject())
        for group, fit in fits.items():
            assert all(
                re.search(f"“{group}”|all 9", str(own.points)) for own in (effect, threshold)
            )
            if not isinstance(fit, Failure) and f"“{group}”" in (text := threshold.points[0].text):
                outcome = re.findall("finds (one|no evidence)", text[: text.index(f"“{group}”")])
                assert (outcome[-1] == "one") == (fit.robust.tests[0].p_value <= 0.05)


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
@pytest.mark.parametrize("changes", [{}, KINK, {"switching": ["a"], "controls": ["c", "z"]}])
def test_the_words_and_the_figure_come_from_the_fit_that_a_user_would_make(changes):
    frame = make_panel(2)
    fit = analysed(frame, **changes)
    res = model(frame, **changes).fit_robust(draws=39)
    band = fit.robust.response
    for move in (own for own in fit.robust.effects if band.origin in (None, own.start)):
        direct = res.effect(move.name, at=move.at)
        assert move.effect.value == pytest.approx(direct.estimate)
        assert move.effect.interval == pytest.approx((direct.lower, direct.upper))
        place, per = (move.end, 1) if move.at is None else (move.at, move.end - move.start)
        drawn = [own[band.z.index(place)] * per for own in (band.values, band.lower, band.upper)]
        assert drawn == pytest.approx([direct.estimate, direct.lower, direct.upper])
    assert band.name == fit.robust.model.switching[-1]
    assert ("kink" in str(answers({"": fit}, Subject())[0])) == (band.name == "z")


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_the_checks_are_robust_fits_with_the_lag_corrected():
    frame = with_lags(make_panel(3, 24, 16), 0.5)
    roles = {"controls": ["c", "y1"]}
    fit = analysed(frame, {"checks": CHECKS, "smooth": "no", "most_refits": (24, 2)}, **roles)
    variants = {own.label: own for own in fit.checks.variants}
    for label, direct in {
        "No time effects": model(frame, **roles).fit_robust(time_effects=False, draws=39),
        "Fixed effects": model(frame, **roles, averages=[]).fit_robust(draws=39),
    }.items():
        assert variants[label].pvalues == pytest.approx(direct.pvalues.to_dict())
        assert variants[label].main_test.p_value == direct.tests[0].pval
    refit = fit.checks.leave_one_out[3]
    direct = model(frame[frame["firm"] != refit.label], **roles).fit_robust(draws=1)
    assert refit.thresholds == [direct.threshold]
    linear = model(frame, **roles).fit_robust(n_thresholds=0, draws=1)
    assert fit.linear.params == pytest.approx(linear.params.to_dict())


def test_warnings_of_one_kind_are_merged(real):
    texts = [
        "The upper regime is very thin: 9 of 1,200 observations (p = 0.120). Leave out 'x1'.",
        "The lower regime is very thin: 12 of 51 observations (p = 0.700). Leave out 'x1'.",
        "The lower regime is very thin: 12 of 51 observations (p = 0.700). Leave out 'x2'.",
    ]
    fits = {str(n): deepcopy(real) for n in (1, 2, 3)}
    for units, text, fit in zip((3, 12, 1), texts, fits.values(), strict=True):
        fit.robust.warnings = [f"There are few units ({units}). It holds {units} units.", text]
    assert [own.text for own in warnings_of(fits) if "one more" not in own.text] == [
        "In all 3 groups: There are few units (1 to 12). It holds 1 to 12 units.",
        "For “1” and “2”: The lower or upper regime is very thin: 9 to 12 of 51 to 1,200 "
        "observations (p = 0.120 to 0.700). Leave out 'x1'.",
        f"For “3”: {texts[2]}",
    ]


def told(outcome, recipe=(), frame=None, **roles):
    """The answers for an outcome that is given as a formula of z, a and c."""
    frame = make_panel(4, 30, 12) if frame is None else frame
    noise = np.random.default_rng(0).normal(0, 0.2, len(frame))
    fit = analysed(frame.assign(y=frame.eval(outcome) + noise), recipe, **roles)
    found = answers({"": fit}, Subject())
    return [" ".join([own.verdict, *(point.text for point in own.points)]) for own in found]


def test_a_square_counts_in_the_direction():
    frame = make_panel(4, 30, 12).eval("z = z + 20").eval("z2 = z * z")
    effect, _ = told("4 * z - 0.6 * z2", frame=frame, switching=["z"], controls=["z2"], averages=[])
    assert effect.startswith("It lowers it")
    assert "through z2" in effect


def test_a_held_column_leaves_no_direction():
    frame = make_panel(4, 30, 12).assign(capped=lambda own: own["z"].clip(upper=1))
    effect, _ = told("z - 3 * capped", frame=frame, switching=["z"], controls=["capped"])
    assert effect.startswith("Only a part")


def test_a_middle_regime_is_told():
    roles = {"switching": ["a"], "controls": ["c"]}
    effect, threshold = told("2 * a * (0 < z < 1)", {"n_thresholds": 2}, **roles)
    assert effect.startswith("It raises it where z is middling.")
    assert "smooth" not in effect + threshold
    assert "There is evidence of a second" in threshold
    assert "no evidence of a second" in told("2 * a * (z > 0)", {"n_thresholds": 2}, **roles)[1]


def test_slopes_that_cancel_are_told():
    frame = make_panel(4, 30, 12).assign(z=lambda own: own["z"] - own["z"].median())
    effect, _ = told("2 * abs(z)", frame=frame, **KINK)
    assert "over this move." in effect
    low, high = re.search(rf"It is ({NUMBER}) below the threshold, and ({NUMBER})", effect).groups()
    assert [float(low.replace("−", "-")), float(high)] == pytest.approx([-2, 2], abs=0.15)


def test_a_smooth_fit_with_other_settings_is_no_rival_shape():
    assert "smooth" not in told("a * (z > 0)", {"robust": "no"})[0]


def test_a_short_move_keeps_its_digits():
    frame = make_panel(4, 30, 12).eval("z = 2000 + z / 10")
    ends = re.search(r"from (\S+) to (\S+),", told("z", frame=frame)[0]).groups()
    assert [*map(float, ends)] == pytest.approx(frame["z"].quantile([0.25, 0.75]), abs=0.006)


def test_a_level_shift_without_a_threshold_has_no_move():
    roles = {"switching": [], "controls": ["c"], "regime_intercept": True}
    assert len(told("c", {"n_thresholds": 0, "smooth": "no"}, **roles)) == 1


def test_a_threshold_beyond_the_quartiles_gets_a_move_of_its_own():
    frame = make_panel(4, 30, 12)
    frame["z"] -= frame["z"].quantile(0.85)
    effect, _ = told("-3 * z * (z > 0)", frame=frame, **KINK)
    start, end = frame["z"].quantile(0.75), frame["z"][frame["z"] > 0].median()
    shown = re.match(r"It lowers it from (\S+) to (\S+)\. ", effect).groups()
    assert [float(own.replace("−", "-")) for own in shown] == pytest.approx([start, end], abs=0.1)


def test_with_no_threshold_the_linear_model_gives_the_direction():
    effect, threshold = told("0.5 * a", switching=["a"], controls=["c"])
    assert threshold.startswith("No evidence")
    assert effect.startswith("It raises it. ")
    assert "in the linear model, which the test does not reject" in effect


def test_rejected_instruments_stand_in_both_verdicts():
    fit = analysed(make_panel(), {"gmm": {"predetermined": ["z"]}, "smooth": "no", "checks": None})
    (test,) = (own for own in fit.gmm.tests if own.name == "instruments")
    for test.p_value in (0.025, 0.5):
        found = answers({"": fit}, Subject())
        assert {"are rejected" in own.verdict for own in found} == {test.p_value < 0.05}
    # It has GMM's time effects, which the robust analysis has not.
    quoted = re.search(rf"exogenous, gives ({NUMBER})", str(found[0].points))[1]
    assert is_rounded(quoted, fit.effects[0].effect.value)


def test_numbered_groups_keep_their_columns_name(real):
    found = answers({"1": real, "2": Failure("Too few units.")}, Subject(by="region"))
    assert all("for region 2" in str(own.points) for own in found)
