"""The fitted outcome at other values of the regressors, for the units and periods of a sample."""

import numpy as np
import pandas as pd

from thresholdcce.errors import InputError
from thresholdcce.estimator.panel import Floats, Integers
from thresholdcce.estimator.solution import Solution
from thresholdcce.panel.frame import IndexedFrame
from thresholdcce.panel.sample import Sample
from thresholdcce.results.effects import design
from thresholdcce.wording import counted, listing


def predict(sample: Sample, fit: Solution, rows: pd.DataFrame) -> pd.Series:
    if not isinstance(rows, pd.DataFrame):
        raise InputError(f"The rows must be a pandas DataFrame, not {type(rows).__name__}.")
    if rows.empty:
        raise InputError("There are no rows to predict.")
    data, panel, spec = sample.data, fit.panel, sample.spec
    units = _among(sample.units, _identifier(rows, data.unit_name, 0), data.unit_name)
    times = _identifier(rows, data.time_name, 1)
    sampled = np.isin(data.time.places, panel.calendar)
    positions = data.time.places[sampled][_among(data.time.values[sampled], times, data.time_name)]
    new = data.with_other_rows(rows, data.unit[sample.rows[panel.unit_start[units]]], positions)
    names = dict.fromkeys((*spec.regressors, spec.threshold))
    columns = {str(name): _column(data, new, name) for name in names}
    z = columns[str(spec.threshold)]
    slopes = design(panel, fit.estimate, z, columns) @ fit.params
    own = np.reshape([columns[name] for name in panel.own], (-1, len(rows)))
    common = _common_part(sample, fit, units, np.searchsorted(panel.calendar, positions), own)
    return pd.Series(np.where(np.isnan(z), np.nan, slopes + common), rows.index, name="predicted")


def _identifier(rows: pd.DataFrame, name: str, level: int) -> pd.Index:
    for labels, read in ((rows.columns, rows.get), (rows.index.names, rows.index.get_level_values)):
        for label in (label for label in labels if str(label) == name):
            return pd.Index(read(label))
    if rows.index.nlevels == 2 and rows.index.names[level] is None:
        return rows.index.get_level_values(level)
    raise InputError(f"The new rows need {name!r}, as a column or as a level of the index.")


def _among(known: pd.Index, values: pd.Index, name: str) -> Integers:
    if ((places := known.get_indexer(values)) < 0).any():
        strangers = listing(map(repr, values[places < 0].unique().tolist()), 3)
        raise InputError(
            f"The sample has no {name} {strangers}. Only its own units have loadings, and only its "
            f"own periods have factors, so others cannot be predicted. Leave out their "
            f"{counted(int(np.sum(places < 0)), 'row')}."
        )
    return places


def _column(data: IndexedFrame, new: IndexedFrame, name: object) -> Floats:
    if not new.has(name) and name in data.terms:
        from thresholdcce.formula.terms import recomputed

        return recomputed(data, new, name)
    if not new.has(name):
        raise InputError(f"The new rows need a column {name!r}.")
    return new.as_numbers(new.column(name), name)


def _common_part(
    sample: Sample, fit: Solution, units: Integers, periods: Integers, own: Floats
) -> Floats:
    """The factors and the time effects, and what a unit's own slopes add to their mean."""
    panel, factors, arranged = fit.panel, fit.slope_factors(), fit.arranged
    slopes = design(panel, fit.estimate, panel.z, panel.regressors) @ fit.params
    rest, effects = panel.y - fit.resids - slopes, np.zeros(panel.n_periods)
    if factors.time_effects:
        arranged.defactor(left := rest[None].copy(), factors.basis)
        effects = factors.time_effects_of(left)[0]
    rest -= effects[panel.period]
    by_period = np.vstack([arranged.known, factors.averages])
    seen = np.vstack([by_period[:, panel.period], *(panel.regressors[n] for n in panel.own)])
    asked = np.vstack([by_period[:, periods], own])
    for table in (asked, seen):  # the units' own regressors, on the scale of the factors
        for name, row in zip(panel.own, table[len(by_period) :], strict=True):
            row -= panel.regressors[name].mean() * panel.has_constant
            row /= arranged.x_scales[name]
    found = effects[periods]
    for unit, rows in pd.RangeIndex(len(units)).groupby(units).items() if len(seen) else ():
        span = slice(*panel.unit_start[unit : unit + 2])
        mixtures = np.linalg.pinv(seen[:, span], rcond=1e-10) @ asked[:, rows]
        if (np.abs(seen[:, span] @ mixtures - asked[:, rows]) > 1e-5).any():
            raise InputError(
                f"{sample.units[unit]!r} cannot be predicted there: a factor, or a regressor on "
                "which it has a slope of its own, does not vary in its rows of the sample."
            )
        found[rows] += rest[span] @ mixtures
    return found
