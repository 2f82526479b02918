"""The moves whose effects an analysis reports, so that every fit answers the same question."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from thresholdcce.analysis.recipe import Question, Recipe
from thresholdcce.records.fit import Band, Fit, Move
from thresholdcce.results import effects
from thresholdcce.results.base import Results
from thresholdcce.results.bootstrapped import BootstrappedResults
from thresholdcce.results.recording import band_record, slope_record
from thresholdcce.results.threshold_count import SIGNIFICANCE
from thresholdcce.results.ties import Ties


def questions_for(results: Results, moves: Sequence[Sequence[float]]) -> list[Question]:
    """If z switches, its `moves`, or else that between its quartiles. If that misses a threshold
    that the test finds, a further move goes on to the median z of the regime beyond.

    If it does not, each switching regressor moves between its quartiles, at a typical z of each
    regime. If only the level shifts, z moves from each regime to the next.
    """
    spec, panel, name = results._spec, results._fit.panel, str(results._spec.threshold)
    switching = [*map(str, spec.switching)]
    regimes = np.searchsorted(results.thresholds, panel.z)
    typical = [float(np.median(panel.z[regimes == own])) for own in np.unique(regimes)]
    if moves or panel.kink or {name, *Ties(results._sample, name).curves} & {*switching}:
        low, high = effects.quartiles(panel.z)
        asked = [(low, high)]
        if isinstance(results, BootstrappedResults) and results.tests[0].pval <= SIGNIFICANCE:
            asked += [(typical[0], low)] * any(own < low for own in results.thresholds)
            asked += [(high, typical[-1])] * any(own >= high for own in results.thresholds)
        return [Question(name, start, end) for start, end in moves or asked]
    if not switching:
        return [Question(name, *ends) for ends in pairwise(typical)]
    ends = {own: effects.quartiles(panel.regressors[own]) for own in switching}
    return [Question(own, *ends[own], at) for own in switching for at in typical]


def add_effects(record: Fit, results: Results, recipe: Recipe) -> Fit:
    sample = results._sample
    for name, start, end, at in recipe.questions:
        ends, z = np.array([[start], [end]]), np.array([start if at is None else at])
        found = results._infer(effects.moving(sample, name, ends[0], ends[1], z), recipe.level)
        doubts, ties = [*effects.doubts(sample, name, ends[:, 0], z)], Ties(sample, name)
        effect = slope_record(found.iloc[0])
        record.effects.append(Move(name, start, end, at, effect, doubts, ties.following, ties.held))
    if recipe.figures and recipe.questions:
        record.response = _response(results, recipe.questions, recipe.level)
    return record


def _response(results: Results, questions: Sequence[Question], level: float) -> Band:
    """For the first question. It passes through the points that the others ask about."""
    fit, (name, start, _, at) = results._fit, questions[0]
    asked = [[own.start, own.end] if at is None else [own.at] for own in questions]
    z = np.union1d(effects.range_of_z(fit.panel, fit.estimate), np.array(asked, dtype=float))
    if at is not None:
        return band_record(name, effects.slopes_of(results, name, z, level))
    moving = effects.moving(results._sample, name, np.full(len(z), start), z, z)
    return band_record(name, results._infer(moving, level).set_axis(z), start)
