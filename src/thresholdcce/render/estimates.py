"""Tables of estimates: fits side by side, and the paper's Tables 4 and 5."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from thresholdcce.render import formats
from thresholdcce.render.formats import ABSENT, STARS_NOTE, Record, number, starred
from thresholdcce.render.table import Table

RANK_ROWS = {"rank_constant": "constant removed", "rank_known": "known factors removed"}
DEPENDENCE_ROWS = {"cd": "CD", "cdw": "CDw", "cdw_plus": "CDw+", "cd_star": "CD*"}
DIAGNOSTICS_NOTE = (
    "The rank classifier passes if the rank of the averages is at least the number of factors "
    "(in brackets: rank, factors). Each CD statistic is standard normal if the residuals are "
    "independent across units. Plain CD is biased if averages are used; CDw corrects it with "
    "random signs and is itself random; CDw+ restores power; CD* needs a balanced panel."
)


def estimates_table(title: str, records: dict[str, Record], units: str = "Units") -> Table:
    """A column for each record. One that holds an `error` keeps its column, and gets a note."""
    fitted = [record for record in records.values() if "error" not in record]

    def row(label: str, cell: Callable[[Record], str]) -> list[str]:
        return [label, *("" if "error" in record else cell(record) for record in records.values())]

    def coefficient(
        label: str, find: Callable[[Record], tuple[float, float, float] | None]
    ) -> list[list[str]]:
        return [
            row(
                label, lambda record: starred(found[0], found[2]) if (found := find(record)) else ""
            ),
            row("", lambda record: f"({number(found[1])})" if (found := find(record)) else ""),
        ]

    def every(role: str) -> list[str]:
        return list(dict.fromkeys(name for record in fitted for name in record["model"][role]))

    unit = "".join(f" ({unit})" for unit in {*map(formats.unit_of, fitted)} if unit)
    rows = [
        [
            f"Threshold{unit}",
            *(
                "not fitted" if "error" in r else formats.threshold_text(r, r["threshold"])
                for r in records.values()
            ),
        ],
        row(
            "95% set, around the estimate",
            lambda r: (
                formats.interval_text(r, *formats.home_piece(r)) if r["confidence_set"] else "given"
            ),
        ),
        row(
            "95% set, full range",
            lambda r: (
                formats.interval_text(r, r["confidence_set"][0][0], r["confidence_set"][-1][1])
                if r["confidence_set"]
                else ""
            ),
        ),
        row("95% set, pieces", lambda r: str(len(r["confidence_set"] or "") or "")),
    ]
    for role, label in (("threshold", "Threshold variable"), ("y", "Outcome")):
        if len({record["model"][role] for record in fitted}) > 1:
            rows.insert(0, row(label, partial(_role, role)))
    shifts = ["const"] * any(record["model"]["regime_intercept"] for record in fitted)
    for names, label, find in (
        (every("switching"), "{} (slope below)", partial(_parameter, "switching", "{}")),
        (every("switching") + shifts, "{} (change δ above)", partial(_parameter, None, "{}:above")),
        (every("switching"), "{} (total slope above)", _total),
        (every("controls"), "{}", partial(_parameter, "controls", "{}")),
    ):
        rows += [[]] * bool(names)
        rows += [
            line for name in names for line in coefficient(label.format(name), partial(find, name))
        ]
    rows += [
        [],
        row("supW", lambda record: starred(record["sup_wald"], formats.supported_p(record))),
    ]
    notes = [
        "Slopes change where the threshold variable exceeds the threshold; the total slope above "
        "is the slope below plus the change δ. The confidence set is a union of intervals. "
        f"Standard errors, clustered by unit, are in round brackets. {STARS_NOTE} supW tests for "
        "no threshold, and only the bootstrap gives it a p-value."
    ]
    if any(record["bootstrap"] for record in fitted):
        rows.append(row("Bootstrap p-value", formats.bootstrap_p))
    if any("diagnostics" in record for record in fitted):
        rows += [row(label, cell) for label, cell in diagnostic_cells()]
        notes.append(DIAGNOSTICS_NOTE)
    rows += [
        row(units, lambda r: f"{r['n_units']:,}"),
        row("Observations", lambda r: f"{r['nobs']:,}"),
    ]
    notes += [
        f"{name} was not fitted. {record['error']}"
        for name, record in records.items()
        if "error" in record
    ]
    return Table(title, ["", *records], rows, notes)


def _role(role: str, record: Record) -> str:
    return record["model"][role]


def _parameter(
    role: str | None, pattern: str, name: str, record: Record
) -> tuple[float, float, float] | None:
    key = pattern.format(name)
    if key not in record["params"] or (role and name not in record["model"][role]):
        return None
    return record["params"][key], record["std_errors"][key], record["pvalues"][key]


def _total(name: str, record: Record) -> tuple[float, float, float] | None:
    slopes = record["regimes"].get(name)
    return slopes and (slopes["above"], slopes["above_std_error"], slopes["above_p_value"])


def diagnostic_cells() -> Iterator[tuple[str, Callable[[Record], str]]]:
    def rank(key: str, record: Record) -> str:
        found = record.get("diagnostics", {}).get(key)
        return (
            f"{'Pass' if found['passes'] else 'Fail'} ({found['rank']}, {found['n_factors']})"
            if found
            else ABSENT
        )

    def dependence(key: str, record: Record) -> str:
        found = record.get("diagnostics", {}).get("dependence")
        if found and key == "spread":
            return f"{found['cdw_std']:.2f}; {found['cdw_share_rejecting']:.0%}"
        return starred(found[key], found["p_values"].get(key)) if found else ABSENT

    for key, label in RANK_ROWS.items():
        yield f"Rank, {label}", partial(rank, key)
    for key, label in DEPENDENCE_ROWS.items():
        yield f"Residual {label}", partial(dependence, key)
        if key == "cdw":
            yield "CDw draws: s.d.; rejecting", partial(dependence, "spread")


def table5(results: Record) -> Table:
    provenance = results["provenance"]
    model = provenance["config"]["model"]
    subject = f"{model['y']} and the threshold in {model['threshold']}"
    title = f"Table 5. {subject}. {provenance['source']['title']}"
    table = estimates_table(title, results["samples"], "Countries")
    notes = [f"{note} Thresholds are on the raw scale." for note in _transform_notes(results)]
    return replace(table, notes=[*table.notes, *notes])


def table4(results: Record) -> Table:
    rows = []
    for group, sample in results["samples"].items():
        rows.append([group if "descriptives" in sample else f"{group}: not fitted"])
        for name, own in sample.get("descriptives", {}).items():
            moments = [number(own[key]) for key in ("mean", "std", "min", "max")]
            rows.append(
                [
                    name,
                    f"{own['obs']:,}",
                    *moments,
                    starred(own["cd"], own["cd_p_value"], 2),
                    number(own["corr"]),
                ]
            )
    notes = [
        "The rows used in each fit. CD is Pesaran's test of independence across countries, and "
        f"Corr the mean correlation over pairs of countries. {STARS_NOTE}",
        *_transform_notes(results),
    ]
    title = f"Table 4. Descriptive statistics. {results['provenance']['source']['title']}"
    return Table(title, ["Variable", "Obs", "Mean", "STD", "Min", "Max", "CD", "Corr"], rows, notes)


def _transform_notes(results: Record) -> list[str]:
    config = results["provenance"]["config"]
    words = {"partial_log": "a partial log (x − 1 up to 1, ln x above)", "log": "a natural log"}
    notes = [
        f"{name} enters as {words[kind]}."
        for name, kind in config["transforms"].items()
        if kind in words
    ]
    return [" ".join(notes)] if notes else []
