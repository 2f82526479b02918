"""Repeats the test of no threshold in a model that grants a rival explanation."""

import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.estimator.grid import Grid
from thresholdcce.estimator.lagged_search import search_for
from thresholdcce.estimator.layout import Arranged
from thresholdcce.estimator.projection import project
from thresholdcce.estimator.solution import Solution
from thresholdcce.gmm.estimate import estimate
from thresholdcce.gmm.problem import Estimator
from thresholdcce.inference import gmm, robust
from thresholdcce.inference.likelihood_ratio import confidence_set
from thresholdcce.inference.wild import Wild, kinds_of_weights
from thresholdcce.panel.sample import Sample
from thresholdcce.panel.timings import problem_of
from thresholdcce.records.fit import Challenge, Fit, Instrumentation
from thresholdcce.render.challenges import challenges_table
from thresholdcce.results.bootstrap import Bootstrap, progress_bar
from thresholdcce.results.rivals import RIVALS, timed_as
from thresholdcce.results.threshold_count import SIGNIFICANCE

ENOUGH_POWER = 0.8


class Challenges:
    """Whether a threshold survives its rivals, as `RobustResults.challenges` returns it.

    It *survives* a challenge if the test of no threshold still has p ≤ 0.05. Otherwise it is
    *explained* if that test would have found the fitted effect in at least 80% of draws (its
    power), and the challenge *cannot tell* if the power is lower. A challenge by GMM whose
    instruments are rejected cannot tell, whatever its p-value.
    """

    def __init__(self, record: Fit) -> None:
        self._record = record

    @property
    def table(self) -> pd.DataFrame:
        """A row for each challenge, with its "p_value", "power" and "verdict".

        "threshold" is the best single one in the challenge's model, and "low" and "high" are the
        ends of its 95% set. "n_units" and "nobs" count what that model could use. With the verdict
        "not fitted" they are NaN, and `notes` says why.
        """
        columns = ["p_value", "power", "verdict", "threshold", "low", "high", "n_units", "nobs"]
        found = self._record.challenges
        rows = [[getattr(own, column) for column in columns] for own in found.values()]
        table = pd.DataFrame(rows, pd.Index(found, name="challenge"), columns)
        return table.astype({column: float for column in columns if column != "verdict"})

    @property
    def notes(self) -> dict[str, str]:
        """By challenge: why it was not fitted, or what to bear in mind."""
        return {name: own.note for name, own in self._record.challenges.items() if own.note}

    def __repr__(self) -> str:
        return challenges_table({"": self._record}).as_text()

    def _repr_html_(self) -> str:
        return challenges_table({"": self._record}).as_html()


def challenge(
    sample: Sample,
    fit: Solution,
    name: str,
    bootstrap: Bootstrap,
    level: float | None = 0.95,
    made: Instrumentation | None = None,
) -> Challenge:
    """Without a `level`, it spares the confidence set, which is most of the work.

    `made` is the user's own GMM fit of this model, if there is one.
    """
    try:
        rival = RIVALS[name](sample)
        if rival.spec.timings is None:
            found = _least_squares(rival, fit, name, bootstrap, level)
        else:
            found = _by_gmm(timed_as(rival, made) if made else rival, fit, name, bootstrap, level)
    except InputError as error:
        return Challenge("not fitted", note=str(error))
    if (kept := rival.panel.n_units) < (units := sample.panel.n_units):
        shortfall = f"It rests on {kept:,} of the {units:,} units; the others have too few rows."
        found.note = f"{found.note} {shortfall}".strip()
    return found


def judge(p_value: float, power: float) -> Challenge:
    if p_value <= SIGNIFICANCE:
        return Challenge("survives", p_value, power)
    return Challenge("explained" if power >= ENOUGH_POWER else "cannot tell", p_value, power)


def _least_squares(
    rival: Sample, fit: Solution, name: str, bootstrap: Bootstrap, level: float | None
) -> Challenge:
    panel, grid = rival.panel, Grid.parse("exact", fit.grid.trim)
    projection = project(Arranged(panel))
    linear, search = (search_for(projection, grid, count) for count in (0, 1))
    own, _ = robust.jackknife_fit(search, 1)
    searches = 2 + len(robust.anchors(own, 0)) * bool(level)
    total = searches * bootstrap.draws * len(kinds_of_weights(panel))
    with progress_bar(f"Challenge: {name}", total, bootstrap.progress) as advance:
        wild = Wild(panel, bootstrap.draws, bootstrap.entropy, advance)
        test = robust.threshold_test(linear, 0, wild)
        assert test
        effect = fit.effect(projection.change) / projection.arranged.y_scale
        found = judge(test.pvalue, robust.power(linear, effect, test, wild, SIGNIFICANCE))
        if level:
            cutoffs = robust.draw_cutoffs(search, own, 0, wild, bootstrap.threads)
            pieces = confidence_set(own, 0, cutoffs.at(level))
            found.low, found.high = pieces[0][0], pieces[-1][1]
    found.threshold, found.n_units, found.nobs = own.thresholds[0], panel.n_units, panel.nobs
    found.note = "The lag is near a unit root, where its correction is rough." * (not own.solved)
    return found


def _by_gmm(
    rival: Sample, fit: Solution, name: str, bootstrap: Bootstrap, level: float | None
) -> Challenge:
    panel, threads = rival.panel, bootstrap.threads
    own = estimate(problem_of(rival), Estimator.of(trim=fit.grid.trim))
    total = bootstrap.draws * (3 + gmm.passes_for_cutoffs(own) * bool(level))
    with progress_bar(f"Challenge: {name}", total, bootstrap.progress) as advance:
        wild = Wild(panel, bootstrap.draws, bootstrap.entropy, advance)
        test = gmm.threshold_test(own, wild, threads)
        validity = gmm.instrument_test(own, wild, threads)
        effect = fit.effect(own.change) / own.arranged.y_scale
        found = judge(test.pvalue, gmm.power(own, effect, test, wild, threads, SIGNIFICANCE))
        if level:
            pieces = gmm.confidence_set(own, gmm.draw_cutoffs(own, wild, threads).at(level))
            found.low, found.high = pieces[0][0], pieces[-1][1]
    found.threshold, found.n_units, found.nobs = own.thresholds[0], panel.n_units, panel.nobs
    notes = ["The instruments are weak, which costs power and widens the range."] * own.weak
    found.instruments_p_value = validity.pvalue if validity else None
    if validity and validity.pvalue <= SIGNIFICANCE:
        found.verdict = "cannot tell"
        notes.insert(0, "The instruments are rejected at 5%, so the p-value cannot be trusted.")
    found.note = " ".join(notes)
    return found
