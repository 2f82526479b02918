"""Each kind of draw against a brute-force refit with the same weights, and the robust results."""

import pickle
import signal
import threading
from itertools import chain, product

import numpy as np
import pandas as pd
import pytest
from brute_force import Slow
from panels import INDEX, KINK, ROLES, make_panel, model
from scipy import stats

from thresholdcce import InputError, ThresholdWarning
from thresholdcce.inference.wild import Wild
from thresholdcce.results.bootstrap import count_threads

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

DRAWS = 3
CASES = {
    "balanced": ({}, {}, 0),
    "gaps": ({}, {}, 0.15),
    "no time effects": ({"known": ["constant", "trend"]}, {"time_effects": False}, 0.15),
    "fixed effects": ({"averages": [], "regime_intercept": True}, {}, 0.15),
    "two thresholds": ({"switching": ["a"], "controls": ["z"]}, {"n_thresholds": 2}, 0.15),
    "kink": (KINK, {}, 0.15),
    "clusters": ({"cluster": "sector"}, {}, 0.15),
}


class Pair:
    """A robust fit beside the slow model and the weights that it drew, by row."""

    def __init__(self, changes, options, missing):
        frame = make_panel(4, 7, 20, missing, ties=True, effect=0.6)
        options = {"time_effects": True, "trim": 0.1} | options
        self.ours = model(frame, **changes).fit_robust(draws=DRAWS, **options)
        self.frame, self.settings = (
            frame.iloc[self.ours._sample.rows],
            ROLES | INDEX | changes | options,
        )
        self.slow, panel = Slow(self.frame, **self.settings), self.ours._fit.panel
        self.wild = Wild(panel, DRAWS, self.ours._bootstrap.entropy)
        groups = {"unit": panel.unit_of_row(), "period": panel.period}
        self.weights = {
            k: next(self.wild.weights(k))[0, rows, :DRAWS] for k, rows in groups.items()
        }

    def outcomes(self, null, thresholds, kind):
        """The draws from the fit of the slow model `null` at these thresholds."""
        errors = null.residuals(thresholds)
        scale = 1.0
        if kind == "period":  # the mean SSR is the sum over periods, since weights are uncorrelated
            scale = (
                errors @ errors / null.ssr(thresholds, errors[:, None] * null.dummies).sum()
            ) ** 0.5
        return null.y - errors + scale * errors * self.weights[kind].T


@pytest.fixture(scope="module", params=CASES)
def pair(request):
    return Pair(*CASES[request.param])


def test_the_tests_for_the_number_of_thresholds(pair):
    slow, tests = pair.slow, pair.ours.tests
    assert len(tests) == len(pair.ours.thresholds) + 1
    for count, test in enumerate(tests):
        held = pair.ours.thresholds if count == len(tests) - 1 else slow.search(count)

        drawn = {kind: [] for kind in pair.weights}
        for kind, own in drawn.items():
            outcomes = pair.outcomes(slow, held, kind)
            own.append([slow.f(held, y) for y in outcomes])
            own.append([slow.f(slow.search_again(held, y), y) for y in outcomes])
        assert test.stat == pytest.approx(slow.f(held))
        assert test.pvalues == {
            kind: (1 + (np.array(own) >= test.stat).sum(axis=1).max()) / (1 + DRAWS)
            for kind, own in drawn.items()
        }
        assert test.pval == max(test.pvalues.values())
        assert any(np.allclose(test.statistics, own, rtol=1e-6) for own in chain(*drawn.values()))


def test_the_draws_behind_the_set(pair):
    slow, which = pair.slow, len(pair.ours.thresholds) - 1
    held, cutoffs = pair.ours.thresholds[:which], pair.ours._cutoffs[which]
    values = pair.ours.lr_profile(which=which).dropna().index
    anchors = pair.ours.lr_profile(which=which).index[cutoffs.ranks]
    assert {values[0], values[-1], pair.ours.thresholds[which]} <= set(anchors)
    assert len(anchors) in (min(25, len(values)), 26)
    for value, by_kind in list(zip(anchors, cutoffs.draws, strict=True))[::9]:
        for kind, drawn in zip(pair.weights, by_kind, strict=True):
            expected = [
                slow.lr_factor * (slow.ssr([*held, value], y) / slow.best(held, y)[1] - 1)
                for y in pair.outcomes(slow, [*held, value], kind)
            ]
            np.testing.assert_allclose(drawn, expected, rtol=1e-6, atol=1e-6)


def test_standard_errors_and_slope_intervals(pair):
    ours, slow = pair.ours, pair.slow
    np.testing.assert_allclose(ours.cov, slow.slopes(ours.thresholds).jackknife, rtol=1e-6)
    places = [ours.thresholds]
    for which, drawn in product(range(len(ours.thresholds)), (False, True)):
        if not (ours._entangled(0.95) if drawn else not slow.kink):
            continue
        profile = ours.lr_profile(which=which)
        cutoff = ours._cutoff(0.95, which) if drawn else -2 * np.log(1 - 0.8**0.5)
        inside = profile.index[profile <= cutoff]
        spread = inside[np.linspace(0, len(inside) - 1, 6).round().astype(int)]
        places += [sorted([*np.delete(ours.thresholds, which), value]) for value in spread]
    fits = [slow.slopes(place) for place in places]
    ends = [
        stats.t.interval(0.9, len(slow.groups) - 1, fit.params, np.diag(fit.jackknife) ** 0.5)
        for fit in fits
    ]
    hull = np.column_stack([np.min(ends, axis=(0, 1)), np.max(ends, axis=(0, 1))])
    np.testing.assert_allclose(ours.conf_int(0.9), hull, rtol=1e-6)
    for level in (0.5, 0.9):
        assert ours.conf_int(level).prod(axis=1).gt(0).equals(ours.pvalues < 1 - level)


def test_the_kink_test(pair):
    held = pair.ours.thresholds[1:]
    kink, jump = (Slow(pair.frame, **pair.settings) for _ in range(2))
    kink.x = jump.x = np.hstack([pair.slow.x, pair.slow.columns(held)])
    for own, bends in ((kink, True), (jump, False)):
        fresh = Slow(pair.frame, **pair.settings | {"kink": bends, "regime_intercept": not bends})
        own.kink, own.continuous, own.source = bends, bends, fresh.source
        own.values = fresh.values
        if held:
            allowed = own.candidates(held)
            own.candidates = lambda _, allowed=allowed: allowed

    def statistic(y):
        return kink.best([], y)[1] / jump.best([], y)[1] - 1

    test, null = pair.ours.kink_test(), [kink.best([])[0]]
    assert test.stat == pytest.approx(statistic(kink.y))
    drawn = ([*map(statistic, pair.outcomes(kink, null, kind))] for kind in pair.weights)
    assert any(np.allclose(test.statistics, own, rtol=1e-5) for own in drawn)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    "changes", [{"averages": []}, {"time_effects": True}, {"unit_slopes": ["a"]}, KINK]
)
def test_hansens_draws(changes, count):
    frame = make_panel(1, 9, 12, ties=changes is not KINK)
    ours = model(frame, **changes).fit(n_thresholds=count)
    slow = Slow(frame.iloc[ours._sample.rows], **(ROLES | INDEX | changes))
    held, test = slow.search(count - 1), ours.hansen_test(DRAWS, seed=5)
    errors = slow.residuals(held)
    picks = np.random.default_rng(np.random.default_rng(5).integers(2**63)).integers(
        9, size=(DRAWS, 9)
    )
    outcomes = [slow.y, *(slow.y - errors + errors.reshape(9, -1)[row].ravel() for row in picks)]
    expected = [slow.f(slow.search_again(held, y), y) for y in outcomes]
    np.testing.assert_allclose([test.stat, *test.statistics], expected, rtol=1e-5)


@pytest.mark.parametrize("given", [[0.2], [-0.4, 0.4]])
def test_given_thresholds_are_tested_jointly(given):
    frame = make_panel(4, 7, 20, 0.1)
    fit = model(frame, time_effects=True).fit(threshold=given)
    settings = ROLES | INDEX | {"time_effects": True, "n_thresholds": len(given)}
    slow, test = Slow(frame.iloc[fit._sample.rows], **settings), fit.wild_test(DRAWS, seed=5)
    wild = Wild(fit._fit.panel, DRAWS, np.random.default_rng(5).integers(2**63))
    rows = {"unit": fit._fit.panel.unit_of_row(), "period": fit._fit.panel.period}

    def f(y):
        return slow.lr_factor * (slow.ssr([], y) / slow.ssr(given, y) - 1)

    errors = slow.residuals([])[:, None]
    drawn = (f(errors * next(wild.weights(kind))[0, at, :DRAWS]) for kind, at in rows.items())
    assert test.stat == pytest.approx(f(slow.y))
    assert any(np.allclose(test.statistics, own) for own in drawn)


@pytest.mark.parametrize("missing", [0, 0.15])
@pytest.mark.parametrize("changes", [{"unit_slopes": ["a"]}, KINK | {"unit_slopes": ["z"]}])
def test_the_draws_with_unit_slopes(changes, missing):
    own = Pair(changes, {}, missing)
    test_the_tests_for_the_number_of_thresholds(own)
    test_the_draws_behind_the_set(own)


def test_the_units_of_a_cluster_share_their_weights():
    pair = Pair(*CASES["clusters"])
    by_row = pd.DataFrame(pair.weights["unit"]).groupby(pair.frame["sector"].to_numpy())
    assert (by_row.nunique() == 1).all(axis=None)
    assert len(by_row.first().drop_duplicates()) > 1


def test_the_kink_test_does_not_depend_on_the_origin_of_z():
    frames = (make_panel().eval(f"z = z + {offset}") for offset in (0, 1e6))
    built = (model(frame, **KINK).fit_robust(draws=9) for frame in frames)
    np.testing.assert_allclose(*(robust.kink_test().statistics for robust in built), atol=1e-7)


def test_hansens_test_needs_a_balanced_panel():
    with pytest.raises(InputError, match=r"needs a balanced panel.*fit_robust"):
        model(make_panel(missing=0.1)).fit().hansen_test()


def numbers(robust):
    tests = [*robust.tests, robust.kink_test()]
    ends = [*np.ravel(robust.confidence_set()), *robust.conf_int().to_numpy().ravel()]
    return [*ends, *(value for test in tests for value in test.statistics)]


def test_one_seed_gives_the_same_numbers_on_any_cores_and_in_any_order_of_rows():
    frame = make_panel(periods=20, missing=0.1, effect=0.3)
    one = model(frame).fit_robust(draws=50, seed=3)
    shuffled = model(frame.sample(frac=1, random_state=0).replace("f000", "zz"))
    assert numbers(shuffled.fit_robust(draws=50, seed=3, n_jobs=2)) == numbers(one)
    assert numbers(pickle.loads(pickle.dumps(one))) == numbers(one)
    assert numbers(model(frame).fit_robust(draws=50, seed=4)) != numbers(one)


@pytest.mark.parametrize(
    ("periods", "time_effects", "kinds"),
    [(19, True, ["unit"]), (20, True, ["unit", "period"]), (12, False, ["unit", "period"])],
)
def test_which_weights_are_used(periods, time_effects, kinds):
    robust = model(make_panel(periods=periods)).fit_robust(draws=9, time_effects=time_effects)
    assert list(robust.tests[0].pvalues) == kinds


def test_the_set_holds_the_asymptotic_one_and_grows_with_the_level():
    built = model(make_panel(effect=0.25), time_effects=True)
    robust = built.fit_robust(draws=199)

    def members(pieces):
        return {v for v in robust.lr_profile().index if any(a <= v < b for a, b in pieces)}

    narrow, wide = (members(robust.confidence_set(level)) for level in (0.8, 0.95))
    assert members(built.fit().confidence_set(0.8)) <= narrow < wide
    assert built.fit().wild_test(199) == robust.tests[0]
    pd.testing.assert_series_equal(robust.params, built.fit().params)


@pytest.mark.parametrize("truth", [[0.2], [-0.5, 0.8], [-0.8, 0.1, 0.9]])
def test_auto_finds_the_number_of_thresholds(truth):
    frame = make_panel(units=150, periods=16, effect=0)
    frame["y"] += frame["a"] * sum(frame["z"] > value for value in truth)
    robust = model(frame).fit_robust(n_thresholds="auto", draws=199)
    np.testing.assert_allclose(robust.thresholds, truth, atol=0.05)
    assert [test.pval <= 0.05 for test in robust.tests] == [True] * len(truth) + [False]


def test_thresholds_that_cannot_be_told_apart_share_a_set_and_clear_ones_keep_their_own():
    one = model(make_panel(units=100))
    for results in (one.fit(n_thresholds=2), robust := one.fit_robust(n_thresholds=2, draws=99)):
        assert any("cannot tell the thresholds apart" in text for text in results.warnings)
    ((low, high),) = robust.confidence_set(which=0)
    assert robust.confidence_set(which=1) == [(low, high)]
    assert low <= robust.thresholds[0] < robust.thresholds[1] < high

    frame = make_panel(units=100).eval("y = y + a * (z > -0.8)")
    robust = model(frame).fit_robust(n_thresholds=2, draws=99)
    assert robust.confidence_set(which=0)[-1][1] < -0.5 < robust.confidence_set(which=1)[0][0]
    assert robust.warnings == model(frame).fit(n_thresholds=2).warnings == ()


def test_the_kink_test_tells_a_jump_from_a_kink_even_if_z_is_no_regressor():
    frame, roles = make_panel(units=100, effect=0), {"switching": ["a"], "controls": ["c"]}
    bent = frame.assign(y=frame["y"] + 2 * np.maximum(frame["z"] - 0.2, 0))
    pvalues = [
        model(data, **roles, averages=["a", "c", "z"]).fit_robust(draws=199).kink_test().pval
        for data in (bent, make_panel(units=100))
    ]
    assert pvalues[1] < 0.01 < pvalues[0]


@pytest.mark.parametrize(
    ("change", "roles", "options", "message"),
    [
        (None, {}, {"draws": 19}, "no p-value can fall below 0.05"),
        (
            lambda f: f.assign(other=f["z"] > 0),
            {"threshold": "other"},
            {},
            "no test of 1 threshold",
        ),
        (
            lambda f: f.assign(c=f["c"] * (f["firm"] == "f000")),
            {"averages": []},
            {"time_effects": False},
            "one unit alone",
        ),
        (
            lambda f: f[f["year"] < 2008].eval("y = y + 3 * a * (z > -0.9)"),
            {},
            {"n_thresholds": "auto"},
            "cannot be fitted. Too few periods",
        ),
    ],
)
def test_warnings(change, roles, options, message):
    frame = change(make_panel(units=60)) if change else make_panel()
    with pytest.warns(ThresholdWarning, match=message):
        model(frame, **roles).fit_robust(**{"draws": 99} | options)


@pytest.mark.filterwarnings("error")
def test_an_ordinary_analysis_gives_no_warning():
    assert model(make_panel(units=60, missing=0.1)).fit_robust(draws=99).warnings == ()


def test_auto_says_so_when_it_finds_no_threshold():
    robust = model(make_panel(1, effect=0)).fit_robust(n_thresholds="auto", draws=99)
    assert robust.tests[0].pval > 0.05
    assert "no evidence of a threshold" in " ".join(robust.warnings)
    assert model(make_panel()).fit_robust(n_thresholds="auto", draws=99).warnings == ()


@pytest.mark.parametrize(
    ("periods", "time_effects", "warned"),
    [(3, False, 1), (4, False, 1), (3, True, 0), (5, False, 0)],
)
def test_a_test_without_power_says_so(periods, time_effects, warned, recwarn):
    built = model(make_panel(0, 200, periods), averages=[], time_effects=time_effects)
    test = built.fit().wild_test(99)
    built.fit_robust(time_effects=time_effects, draws=99)
    assert sum("almost no power" in str(own.message) for own in recwarn) == 2 * warned
    assert warned or test.pval <= 0.05


def test_an_interrupt_ends_the_threads_at_their_next_batch(monkeypatch):
    monkeypatch.setattr("thresholdcce.inference.wild._ROWS_PER_BATCH", 1)
    monkeypatch.setattr("thresholdcce.results.bootstrap.count_threads", lambda n_jobs: 2)
    batches, draw = [], Wild._draw

    def endless(wild, kind):
        first = next(draw(wild, kind))
        for number in range(20_000):
            batches.append(number)
            if len(batches) == 5:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            yield first

    monkeypatch.setattr("thresholdcce.inference.wild._WEIGHTS_KEPT", 0)
    monkeypatch.setattr(Wild, "_draw", endless)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            model(make_panel()).fit_robust(draws=99, n_jobs=2)
    finally:
        signal.signal(signal.SIGINT, before)
    assert max(batches) < 19_999


def test_all_cores_are_those_that_the_job_was_given(monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {3, 4, 9}, raising=False)
    assert (count_threads(-1), count_threads(8), count_threads(2)) == (3, 3, 2)
