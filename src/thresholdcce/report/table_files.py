"""Tables as files. CSV has one number to a cell, as in data/published."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from msgspec.structs import asdict

from thresholdcce.records.fit import CORRECTED, Estimates, Failure, Fit, Slope
from thresholdcce.render.diagnostics import ranks
from thresholdcce.render.escaping import csv_text
from thresholdcce.render.numbers import GMM_CHECKS, hypotheses, number, numeral, threshold_text
from thresholdcce.render.saving import save_tables
from thresholdcce.render.smooth import PLACES
from thresholdcce.render.table import Table
from thresholdcce.report.findings import DEPENDENT, Fits, cautions, fitted, robust_fits
from thresholdcce.wording import star_count

Row = Mapping[str, object]

ESTIMATE_COLUMNS = ["row", "value", "stars", "std_error", "lower", "upper"]
# Programs read these rows, so they keep their wording.
_AS_RELEASED = {
    DEPENDENT: "The residuals remain dependent, so the standard errors of the paper's method may "
    "be too small."
}


class _Numeral(str):
    """A number that is written out already."""


def write_tables(
    stem: Path, tables: list[Table], columns: list[str], rows: Iterable[Row], exact: bool = False
) -> None:
    """With `exact`, the CSV is not rounded: a user's variables can have any scale."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for suffix in (".md", ".tex", ".docx", ".xlsx"):
        save_tables(tables, stem.with_suffix(suffix))
    write_csv(stem.with_suffix(".csv"), columns, rows, exact)


def write_csv(path: Path, columns: list[str], rows: Iterable[Row], exact: bool) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(
            {key: _csv_cell(value, exact) for key, value in row.items()} for row in rows
        )


def _csv_cell(value: object, exact: bool) -> object:
    if isinstance(value, float) and not exact:
        return number(value)
    return csv_text(value) if type(value) is str else value


def _row(name: str, value: object, **more: object) -> Row:
    return {"row": name, "value": value, **more}


def _slope_row(name: str, slope: Slope, fit: Estimates) -> Row:
    robust = isinstance(fit, Fit) and fit.has_wider_intervals
    lower, upper = slope.interval if robust and slope.interval else (None, None)
    stars = star_count(slope.p_value)
    return _row(name, slope.value, stars=stars, std_error=slope.std_error, lower=lower, upper=upper)


def estimate_rows(fit: Estimates | Failure, scale: Fit | None = None) -> Iterator[Row]:
    """A variant of a fit takes its `scale` from that fit."""
    if isinstance(fit, Failure):
        yield _row("error", fit.error)
        return
    scale = fit if isinstance(fit, Fit) else scale
    assert scale
    unit = "_percent" * bool(scale.scale)  # as in the printed table
    for which, value in enumerate(fit.thresholds):
        tail = numeral(fit, which).strip()
        if not fit.confidence_sets:
            yield _row(f"threshold{tail}{unit}", _Numeral(threshold_text(scale, value, fit)))
            continue
        for piece in fit.confidence_sets[which]:
            at, low, high = (_Numeral(threshold_text(scale, own, fit)) for own in (value, *piece))
            if piece == fit.home_piece(which):
                yield _row(f"threshold{tail}{unit}", at, lower=low, upper=high)
            else:
                yield _row(f"confidence_set{tail}_other_piece", None, lower=low, upper=high)
    if isinstance(fit, Fit) and (transition := fit.transition):
        yield _row("width", transition.width)
        yield _row("speed", transition.speed, std_error=transition.speed_std_error)
        for name, slopes in transition.slopes.items():
            for place, there in zip(PLACES, slopes, strict=True):
                yield _slope_row(f"{name}:at_{place}", there, fit)
    yield from (_slope_row(n, slope, fit) for n in fit.params if (slope := fit.parameter(n)))
    for which, regime in enumerate(fit.regime_slopes[1:]):
        for name, slope in regime.slopes.items():
            yield _slope_row(f"{name}:total_above{numeral(fit, which).strip()}", slope, fit)
    for name, slope in fit.long_run.items() if isinstance(fit, Fit) else ():
        yield _slope_row(f"{name}:long_run", slope, fit)
    for test in fit.tests:
        kind = {"Hansen": "hansen", **dict.fromkeys(GMM_CHECKS, "test")}.get(test.name, "wild")
        key = {"supW": "sup_wald", "Wald": "wald"}.get(test.name)
        key = key or f"{kind} {hypotheses(test, fit)}".replace(" ", "_")
        yield _row(key, test.stat, stars=star_count(test.supported_p))
        yield _row(f"{'bootstrap' if test.name == 'supW' else key}_p_value", test.p_value)
    if isinstance(fit, Fit):
        yield from diagnostic_rows(fit)
        for key in ("n_instruments", "n_equations", "strength") if fit.instrumentation else ():
            yield _row(key, getattr(fit.instrumentation, key))
        if fit.rsquared_within is not None:
            yield _row("rsquared_within", fit.rsquared_within)
    yield from (_row("n_units", fit.n_units), _row("nobs", fit.nobs))
    warnings = fit.warnings
    if isinstance(fit, Fit):
        warnings = [*cautions(fit), *[CORRECTED] * fit.migrated]
    yield from (_row("warning", _AS_RELEASED.get(warning, warning)) for warning in warnings)


def unit_slope_rows(fits: Fits) -> Iterator[Row]:
    """From the robust analysis if there is one."""
    for group, fit in (fitted(fits) | robust_fits(fits)).items():
        if not (own := fit.own_slopes):
            continue
        for name, slopes in own.slopes.items():
            for unit, z, slope in zip(own.units, own.mean_z, slopes, strict=True):
                yield {
                    "sample": group,
                    "unit": unit,
                    "regressor": name,
                    "slope": slope,
                    "mean_z": z,
                }


def diagnostic_rows(fit: Fit) -> Iterator[Row]:
    for key, rank in ranks(fit.diagnostics).items():
        if rank:
            yield _row(key, "Pass" if rank.passes else "Fail")
            yield from (_row(f"{key}_rank", rank.rank), _row(f"{key}_n_factors", rank.n_factors))
    if fit.diagnostics and (dependence := fit.diagnostics.dependence):
        values = asdict(dependence)
        for key in ("cd", "cdw", "cdw_plus", "cd_star"):
            p_value = None if key.startswith("cdw") else dependence.p_values.get(key)
            yield _row(key, values[key], stars=star_count(p_value))
        yield from (_row(key, values[key]) for key in ("cdw_std", "cdw_share_rejecting"))
        yield from (_row(f"common_{key}", values[key]) for key in ("share", "share_by_chance"))
        yield _row("remain_dependent", {True: "yes", False: "no", None: None}[dependence.remains])
