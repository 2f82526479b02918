"""The search, the slopes, their errors and the draws, each against a slow refit."""

import numpy as np
import pytest
from panels import INDEX, ROLES, make_gradual, make_panel, model
from slow_smooth import SlowSmooth

from thresholdcce.inference.wild import Wild

pytestmark = pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")

DRAWS = 3
CASES = {
    "balanced": ({}, True, 0),
    "gaps and a trend": ({"known": ["constant", "trend"]}, False, 0.15),
    "fixed effects": ({"averages": [], "regime_intercept": True}, True, 0.15),
    "clusters": ({"cluster": "sector"}, True, 0.15),
    "own slopes": ({"unit_slopes": ["c"]}, True, 0.1),
}


class Pair:
    def __init__(self, changes, time_effects, missing, effect=2.0):
        frame = make_gradual(1, effect=effect, units=10, periods=20, missing=missing, ties=True)
        self.ours = model(frame, **changes).fit_smooth(0.05, time_effects, DRAWS)
        self.frame = frame.iloc[self.ours._sample.rows]
        self.slow = SlowSmooth(self.frame, **ROLES | INDEX | changes, time_effects=time_effects)
        self.own = changes.get("unit_slopes", [])
        panel = self.ours._fit.panel
        wild = Wild(panel, DRAWS, self.ours._bootstrap.entropy)
        groups = {"unit": panel.unit_of_row(), "period": panel.period}
        self.weights = {k: next(wild.weights(k))[0, rows, :DRAWS] for k, rows in groups.items()}

    def outcomes(self, null, kind):
        slow, scale = self.slow, 1.0
        errors = slow.residuals(null)
        if kind == "period":
            scale = (errors @ errors / slow.ssr([], errors[:, None] * slow.dummies).sum()) ** 0.5
        return slow.y - errors + scale * errors * self.weights[kind].T

    def f(self, null_ssr, y=None):
        return self.slow.lr_factor * (null_ssr / self.slow.least(y)[0] - 1)


@pytest.fixture(scope="module", params=CASES)
def pair(request):
    return Pair(*CASES[request.param])


def test_the_search(pair):
    ours, (ssr, place, width) = pair.ours, pair.slow.least()
    assert ours.bounds == ()
    assert ours.criterion == pytest.approx(ssr, rel=1e-9)
    assert (ours.threshold, ours.width) == pytest.approx((place, width), abs=1e-4)
    assert ours.speed == pytest.approx(2 * np.log(9) / width, rel=1e-4)


def test_the_slopes_and_their_jackknife(pair):
    ours, slow = pair.ours, pair.slow
    found, kept = slow.slopes([(ours.threshold, ours.width)]), ours.params.index.drop(pair.own)
    np.testing.assert_allclose(ours.params[kept], found.params, rtol=1e-7)
    np.testing.assert_allclose(ours.resids[pair.frame.index], found.resids, atol=1e-8)
    design, residual = slow.linearised(ours.threshold, ours.width, found.params)
    cross = design.T @ design
    moves = np.array(
        [
            np.linalg.solve(cross - design[rows].T @ design[rows], design[rows].T @ residual[rows])
            for rows in slow.groups
        ]
    )
    at = [*ours.params.index.get_indexer(kept), -2, -1]
    np.testing.assert_allclose(
        ours._fit.joint_cov[np.ix_(at, at)], moves.T @ moves * (1 - 1 / len(moves)), rtol=1e-4
    )
    np.testing.assert_array_equal(ours.cov, ours._fit.joint_cov[:-2, :-2])


def test_the_profile_and_the_ends_of_the_set(pair):
    ours, slow = pair.ours, pair.slow

    def lr(place):
        return slow.lr_factor * (slow.least(place=place)[0] / ours.criterion - 1)

    profile = ours.lr_profile()
    for place, found in profile.iloc[:: len(profile) // 4].items():
        assert found**0.5 == pytest.approx(max(lr(place), 0) ** 0.5, rel=0.02, abs=0.03)
    for end in set(np.ravel(ours.confidence_set())) - {*profile.index[[0, -1]]}:
        cutoff = np.interp(end, profile.index, ours._cutoff(0.95, 0))
        assert lr(end) == pytest.approx(cutoff, rel=0.03)


def test_both_tests(pair):
    """A draw is searched on a grid, so its statistic may fall a little short."""
    ours, slow = pair.ours, pair.slow
    jump = (slow.values[slow.at([(value, 0) for value in slow.values]).argmin()], 0)
    for test, null, ssr_of in (
        (ours.tests[0], [], lambda y=None: slow.ssr([], y)),
        (ours.jump_test(), [jump], slow.best_jump),
    ):
        assert test.stat == pytest.approx(pair.f(ssr_of()), rel=1e-6)
        drawn = [[pair.f(ssr_of(y), y) for y in pair.outcomes(null, k)] for k in pair.weights]
        assert any(np.allclose(test.statistics, own, rtol=0.05, atol=0.3) for own in drawn)


@pytest.mark.parametrize("case", ["gaps and a trend", "fixed effects"])
def test_the_draws_behind_the_set(case):
    """They take one Gauss-Newton step, whose error vanishes as the change grows."""
    pair = Pair(*CASES[case], effect=200)
    ours, slow, (cutoffs,) = pair.ours, pair.slow, pair.ours._cutoffs
    at = list(ours.lr_profile().index[cutoffs.ranks]).index(ours.threshold)
    for kind, drawn in zip(pair.weights, cutoffs.draws[at], strict=True):
        outcomes = pair.outcomes([(ours.threshold, ours.width)], kind)
        expected = [pair.f(slow.least(y, ours.threshold)[0], y) for y in outcomes]
        np.testing.assert_allclose(drawn, expected, rtol=0.02, atol=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_is_global_where_there_is_little_to_find(seed):
    frame = make_panel(seed, 10, 12, effect=0.15 * (seed % 3), missing=0.05)
    ssr = SlowSmooth(frame, **ROLES | INDEX, time_effects=True).least()[0]
    assert model(frame).fit_smooth(draws=1).criterion <= ssr * (1 + 1e-8)
