"""The summary of one fit."""

from collections.abc import Iterator

from thresholdcce.render import formats
from thresholdcce.render.formats import Record
from thresholdcce.render.table import Table
from thresholdcce.wording import counted, listing


def summary_table(record: Record) -> Table:
    model, level = record["model"], formats.level_text(record)
    rows = [
        [
            name,
            f"{value:.6g}",
            f"{record['std_errors'][name]:.4g}",
            f"{value / record['std_errors'][name]:.2f}",
            formats.p_text(record["pvalues"][name]),
            "[{:.4g}, {:.4g}]".format(*record["conf_int"][name]),
        ]
        for name, value in record["params"].items()
    ]
    if record["regimes"]:
        rows += [[], ["Total slope above the threshold"]]
    for name, slopes in record["regimes"].items():
        total, error = slopes["above"], slopes["above_std_error"]
        rows.append(
            [
                name,
                f"{total:.6g}",
                f"{error:.4g}",
                f"{total / error:.2f}",
                formats.p_text(slopes["above_p_value"]),
                "",
            ]
        )
    notes = ["NAME:above is the change in slope above the threshold. Errors are clustered by unit."]
    notes += [*record["notes"], *(f"Warning: {warning}" for warning in record["warnings"])]
    header = ["", "Estimate", "Std. error", "z", "p", f"{level} interval"]
    estimator = "Threshold CCE" if model["averages"] else "Fixed-effects threshold"
    return Table(
        f"{estimator} regression of {model['y']}", header, rows, notes, list(_facts(record))
    )


def _facts(record: Record) -> Iterator[tuple[str, str]]:
    model, regimes, dropped = record["model"], record["regime_nobs"], record["dropped"]
    shape = "balanced" if record["balanced"] else "unbalanced"
    yield (
        "Panel",
        f"{record['n_units']:,} units, {record['n_periods']:,} periods "
        f"({' to '.join(record['periods'])}), {shape}",
    )
    yield (
        "Observations",
        f"{record['nobs']:,}: {regimes['below']:,} at or below the threshold, {regimes['above']:,} "
        "above",
    )
    rows = dropped["rows_with_missing_values"] + dropped["rows_of_short_units"]
    yield "Dropped", f"{counted(rows, 'row')}, {counted(len(dropped['units']), 'unit')}"
    yield "Known factors", listing(model["known"]) or "none"
    yield "Averages", listing(model["averages"]) or "none"
    threshold = f"{model['threshold']} = {formats.threshold_text(record, record['threshold'])}"
    if model["grid"] is None:
        yield "Threshold", f"{threshold} (given)"
    else:
        yield "Threshold", threshold
        scaled = ", scaled" if record["scaled"] else ""
        yield f"{formats.level_text(record)} set{scaled}", formats.set_text(record, most=4)
        yield (
            "Search",
            (
                f"grid {model['grid']}, trim {model['trim']:g}: "
                f"{counted(record['n_candidates'], 'candidate')}, "
                f"{record['n_singular_candidates']:,} skipped as singular"
            ),
        )
    if test := record["bootstrap"]:
        skipped = f"{test['n_singular']:,} skipped as singular"
        verdict = f"{formats.p_clause(record)} ({test['draws']:,} draws, {skipped})"
    else:
        verdict = "no p-value without the bootstrap"
    yield (
        "No-threshold test",
        f"{'Wald' if model['grid'] is None else 'supW'} = {record['sup_wald']:.3f}, {verdict}",
    )
