"""Tests of the number of thresholds, and the number that they choose."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from thresholdcce.errors import InputError
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.lagged_search import search_for
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.panel import MOST_THRESHOLDS, Panel
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.search import Search
from thresholdcce.inference import robust
from thresholdcce.inference.wild import FEW_PERIODS, Wild, kinds_of_weights
from thresholdcce.panel.sample import Sample
from thresholdcce.results.bootstrap import Bootstrap, progress_bar
from thresholdcce.results.tests import FixedDesignTest
from thresholdcce.wording import counted

SIGNIFICANCE = 0.05  # at which "auto" adds a threshold


class Stage:
    """A number of thresholds, on the units that are long enough for it. It keeps its tests."""

    def __init__(self, sample: Sample, grid: Grid, count: int, bootstrap: Bootstrap) -> None:
        self.sample, self.count, self.bootstrap = sample, count, bootstrap
        self.search_for = cache(partial(search_for, project(Arranged(sample.panel)), grid))
        self.tests: dict[int, FixedDesignTest | None] = {}  # by the null's number of thresholds

    def test(self, order: int) -> FixedDesignTest | None:
        if order not in self.tests:
            self.tests[order] = wild_test(self.search_for(order), order, self.bootstrap)
        return self.tests[order]

    def rejects(self, order: int) -> bool:
        test = self.test(order)
        return test is not None and test.pval <= SIGNIFICANCE

    def warned(self, text: str) -> "Stage":
        self.sample = replace(self.sample, warnings=[*self.sample.warnings, text])
        return self


def choose(stage_of: Callable[[int], Stage]) -> Stage:
    """Adds a threshold while the tests ask for it, on the units that it would be fitted to."""
    stage = stage_of(1)
    if (first := stage.test(0)) and not stage.rejects(0):
        return stage.warned(
            f"The test finds no evidence of a threshold (p = {first.pval:.3f}). One is fitted all "
            "the same, since that is the fewest. Do not interpret it or its changes in slope."
        )
    while stage.count < MOST_THRESHOLDS and stage.rejects(stage.count):
        try:
            further = stage_of(stage.count + 1)
            further.search_for(further.count).fitted(further.count)
        except InputError as error:
            return stage.warned(
                f"The test asks for another threshold, which cannot be fitted. {error}"
            )
        units = [own.sample.panel.n_units for own in (stage, further)]
        further.tests = stage.tests if units[0] == units[1] else {}
        if kept := [order for order in range(further.count) if not further.rejects(order)]:
            asking, deciding = stage.tests[stage.count], further.tests[kept[0]]
            assert asking
            shown = deciding is not None and kept[0] == stage.count
            stage.tests[stage.count] = deciding if shown else asking
            return stage.warned(
                f"On all {units[0]:,} units, the test asks for another threshold (p = "
                f"{asking.pval:.3f}). Only {units[1]:,} are long enough to fit it, and on them the "
                f"tests do not. So the fit has {counted(stage.count, 'threshold')} and all units"
                + (f", and its test for one more is that on the {units[1]:,}." if shown else ".")
            )
        stage = further
    return stage


def wild_test(search: Search, n_thresholds: int, bootstrap: Bootstrap) -> FixedDesignTest | None:
    """Against one more threshold, or against the given ones; None if there is no room."""
    panel, given = search.projection.arranged.panel, search.grid.given
    total = bootstrap.draws * len(kinds_of_weights(panel)) * (1 + (len(given) > 1))
    with progress_bar("Wild bootstrap", total, bootstrap.progress) as advance:
        wild = Wild(panel, bootstrap.draws, bootstrap.entropy, advance)
        if given:
            drawn = robust.given_test(search.projection, given, wild)
        else:
            drawn = robust.threshold_test(search, n_thresholds, wild)
    return bootstrap.count_test(drawn, n_thresholds, len(given) or 1) if drawn else None


def powerless(panel: Panel) -> list[str]:
    """The warning that goes with a wild bootstrap on this panel, if any."""
    if panel.n_periods > FEW_PERIODS or len(kinds_of_weights(panel)) == 1:
        return []
    return [
        f"With {panel.n_periods} periods and no time effects, the wild bootstrap has almost no "
        "power: its period weights have too few patterns. A large p-value or a wide set then says "
        "little. Time effects give it power (time_effects=True, or --time-effects)."
    ]
