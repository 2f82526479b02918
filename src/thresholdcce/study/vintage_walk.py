"""From one dataset's estimate to another's in steps, each with exact search."""

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.records.fit import Failure, Fit, Location, Scale
from thresholdcce.records.study import GroupFit
from thresholdcce.records.vintages import SINGLE_PRECISION, Swap, Walk, elsewhere
from thresholdcce.results.least_squares import ThresholdResults
from thresholdcce.results.recording import location_record
from thresholdcce.sources.longtable import KEYS, filled_cells, variables_of
from thresholdcce.study.groups import Settings, fit_model
from thresholdcce.study.samples import FILLED_IN, OBSERVED


def rows_of(panel: pd.DataFrame, sample: GroupFit) -> pd.DataFrame:
    """The rows of a dataset's panel that one group was fitted to."""
    used = [
        (country, year)
        for country, letters in sample.data.coverage.items()
        for year, letter in zip(sample.data.years, letters, strict=True)
        if letter in (OBSERVED, FILLED_IN)
    ]
    indexed = panel.set_index(KEYS)
    return indexed[indexed.index.isin(used)]


def walk(old: pd.DataFrame, new: pd.DataFrame, scale: Scale | None, model: Settings) -> Walk:
    """`old` and `new` come from `rows_of`."""
    model, shared = {**model, "grid": "exact"}, old.index.intersection(new.index)
    before, after = old.loc[shared], new.loc[shared]

    def attempt(rows: pd.DataFrame) -> ThresholdResults | Failure:
        try:
            return fit_model(rows.reset_index(), model)
        except InputError as error:
            return Failure(str(error) if len(rows) else "The datasets have no row in common.")

    results = [attempt(rows) for rows in (old, before, after, new)]
    steps = [own if isinstance(own, Failure) else own._record() for own in results]
    fits = [step for step in steps if isinstance(step, Fit)]
    for fit in fits:
        fit.scale = scale
    either = filled_cells(before) | filled_cells(after)
    found = Walk(steps, int(either.any(axis=1).sum()))
    if len(fits) < len(steps):
        return found
    z, cuts = np.sort(pd.concat([old, new])[model["threshold"]]), [*map(elsewhere, fits)]
    places = np.searchsorted(z, [own.thresholds for own in cuts], side="right") / len(z)
    found.moves = np.abs(np.diff(places, axis=0)).max(axis=1).tolist()

    start, end = (_tilt(own, cuts[1], cuts[2]) for own in results[1:3])
    for name in variables_of(before):
        if np.allclose(before[name], after[name], rtol=SINGLE_PRECISION, atol=SINGLE_PRECISION):
            continue
        mixed = (
            attempt(before.assign(**{name: after[name]})),
            attempt(after.assign(**{name: before[name]})),
        )
        alone, others = (m if isinstance(m, Failure) else location_record(m, None) for m in mixed)
        first, last = (_tilt(own, cuts[1], cuts[2]) for own in mixed)
        # Revisions interact, so take the mean of coming first and coming last.
        part = (first - start + end - last) / 2
        share = part / (end - start) if end - start > 1e-8 and np.isfinite(part) else None
        found.swaps[name] = Swap(alone, others, share)
    return found


def _tilt(results: ThresholdResults | Failure, old: Location, new: Location) -> float:
    """By how much LR prefers the new thresholds to the old. NaN if it cannot tell."""
    if isinstance(results, Failure):
        return np.nan
    try:
        return sum(
            results.lr_test(was, which=which).stat - results.lr_test(now, which=which).stat
            for which, (was, now) in enumerate(zip(old.thresholds, new.thresholds, strict=True))
        )
    except InputError:
        return np.nan
