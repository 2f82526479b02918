"""When each column of a GMM model may respond to the errors, and the problem that this poses."""

from collections.abc import Hashable, Iterable, Iterator
from functools import partial

import numpy as np

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats
from thresholdcce.gmm.problem import History, Problem, Timing
from thresholdcce.panel.outcome_lags import variables_in
from thresholdcce.panel.sample import Sample
from thresholdcce.panel.specification import Specification
from thresholdcce.wording import listing, suggest

_Listed = tuple[Hashable, ...]


def declared(
    spec: Specification, predetermined: _Listed, endogenous: _Listed, instruments: _Listed
) -> dict[Hashable, Timing]:
    """Checks the three lists that a user gave."""
    own = (spec.threshold, *spec.regressors)
    for name in (name for name in instruments if name in (spec.y, *own)):
        raise InputError(
            f"{name!r} is in the model, so it is no outside instrument. Leave it out of "
            "instruments: the model's own columns give theirs by themselves."
        )
    for name in (name for name in endogenous if name in predetermined):
        raise InputError(f"{name!r} is both predetermined and endogenous. Name it once.")
    timings = dict.fromkeys(predetermined, Timing.PREDETERMINED)
    timings |= dict.fromkeys(endogenous, Timing.ENDOGENOUS)
    for name in (name for name in timings if name not in (*own, *instruments)):
        raise InputError(
            f"{name!r} is named as {timings[name].name.lower()}, but is neither a regressor, the "
            f"threshold variable nor an instrument. {suggest(name, own)}"
        )
    return timings


def problem_of(sample: Sample) -> Problem:
    """A lag of the outcome is at least predetermined. A regressor that is z shares its timing.

    So does one that rises or falls in step with z, such as its logarithm.
    """
    spec, panel, z = sample.spec, sample.panel, str(sample.spec.threshold)
    if panel.own:
        raise InputError(
            "GMM cannot fit unit slopes: a unit's own slope is taken from its later rows, which "
            "respond to the present error. Leave out the unit slopes, or use the robust "
            "analysis."
        )
    outside = {str(name): sample.data.numbers(name)[sample.rows] for name in spec.instruments}
    for name, column in outside.items():
        if not np.ptp(column):
            raise InputError(f"The instrument {name!r} has no variation. Leave it out.")
    given = dict.fromkeys(panel.lags, Timing.PREDETERMINED)
    given |= {str(name): timing for name, timing in spec.timings or ()}
    timings = {name: given.get(name, Timing.EXOGENOUS) for name in [*panel.regressors, *outside]}
    twins = [name for name, column in panel.regressors.items() if _in_step(column, panel.z)]
    of_z = max(given.get(name, Timing.EXOGENOUS) for name in (z, *twins))
    timings |= dict.fromkeys(twins, of_z)
    return Problem(panel, timings, of_z, outside, partial(_history, sample, timings))


def untimed_terms(sample: Sample, problem: Problem, with_instruments: bool) -> Iterator[str]:
    """Warns of terms that are taken as exogenous, though they are computed from one that is not."""
    timings = {**problem.timings, str(sample.spec.threshold): problem.z_timing}
    sources = [name for name in timings if timings[name] and name not in problem.panel.lags]
    for name in timings:
        is_outside = name in problem.outside
        if timings[name] or name not in sample.data.derived or is_outside > with_instruments:
            continue
        # Of the model's own columns, outcome_lags.py finds those that follow from the outcome.
        others = sources + [str(sample.spec.y)] * is_outside
        if found := computed_from(name, others):
            yield (
                f"{name!r} is taken as exogenous, but is computed from {listing(map(repr, found))}"
                ", which is not. That biases the estimates. Name it as predetermined or "
                "endogenous too."
            )


def computed_from(term: str, others: Iterable[str]) -> list[str]:
    """Those of the others whose variables are all in this term of a formula."""
    return [own for own in others if set() < variables_in(own) <= variables_in(term)]


def _in_step(column: Floats, z: Floats) -> bool:
    """Whether one is a monotone function of the other. Some rows settle most cases quickly."""

    def rises(own: Floats, by: Floats) -> bool:
        order = np.lexsort((own, by))
        steps, moves = np.diff(own[order]), np.diff(by[order])
        one_way = not steps[moves == 0].any() or not moves[steps == 0].any()
        return bool(steps.min() >= 0 and one_way)

    some = slice(None, None, len(z) // 200 + 1)
    signs = (1, -1) if np.ptp(column) else ()
    return any(rises(sign * column[some], z[some]) and rises(sign * column, z) for sign in signs)


def _history(sample: Sample, timings: dict[str, Timing]) -> History:
    data, panel, spec = sample.data, sample.panel, sample.spec
    number = np.full(len(data.unit_labels), -1)
    number[data.unit[sample.rows]] = panel.unit_of_row()
    rows = data.order[number[data.unit[data.order]] >= 0]
    rows = rows if sample.within is None else rows[sample.within[rows]]
    unit, time = number[data.unit[rows]], data.time.position[rows]
    # A lag tells the outcome of a row that the data may have lost, as to dropna(). Such rows come
    # first, so that the data's own replace them.
    lags = spec.outcome_lags

    def padded(name: Hashable) -> Floats:
        return np.append(np.full(len(lags) * len(rows), np.nan), data.numbers(name)[rows])

    return History(
        np.tile(unit, len(lags) + 1),
        np.concatenate([*(time - order for _, order in lags), time]),
        np.concatenate([data.numbers(name)[rows] for name in (*dict(lags), spec.y)]),
        padded(spec.threshold),
        {str(name): padded(name) for name in spec.regressors if timings[str(name)]},
    )
