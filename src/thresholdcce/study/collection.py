"""Joins the steps' records into results.json."""

import pandas as pd

from thresholdcce.records.fit import Fit, Scale
from thresholdcce.records.study import (
    Account,
    GroupFit,
    Part,
    Robustness,
    Settings,
    Study,
    Unfitted,
)
from thresholdcce.sources.indicators import KNOWN
from thresholdcce.sources.longtable import KEYS, filled_cells


def sample_record(
    account: Account, parts: dict[str, Part], config: Settings
) -> GroupFit | Unfitted:
    """`parts` are what the steps found for one group, by the name of their file."""
    if not (fit := parts["fit"].fit):
        return Unfitted(parts["fit"].error, data=account)
    for country in fit.dropped.units:
        account.dropped_countries[country] = "too few complete years for the factors"
        account.coverage[country] = account.coverage[country].translate(str.maketrans("of", "uu"))
    transform = config["transforms"][fit.model.threshold]
    code = config["indicators"].get(fit.model.threshold, "").upper()
    scale = Scale(transform, "%" if transform == "partial_log" or code in KNOWN else "")
    found, drawn, checks = parts["fit"], parts["bootstrap"], parts.get("robustness", Part())
    exact = found.exact.fit if found.exact else None
    for own, tested in ((fit, drawn), (exact, drawn.exact)):
        if own and tested:
            own.tests = tested.tests or own.tests
    for each in (fit, exact, drawn.robust, drawn.counterpart):
        if isinstance(each, Fit):
            each.scale = scale
    steps = {**parts, "exact search": found.exact or Part()}
    fit.warnings += [f"The step {n} gave no result. {p.error}" for n, p in steps.items() if p.error]
    return GroupFit.of(
        fit,
        data=account,
        descriptives=found.descriptives,
        exact=exact and exact.without_figures(),
        robust=drawn.robust,
        counterpart=drawn.counterpart,
        robustness=checks.robustness or Robustness(),
    )


def observed_values(raw: pd.DataFrame, study: Study) -> pd.DataFrame:
    """The groups' data as the source gave it, by indicator code, with filled cells left empty."""
    accounts = [sample.data for sample in study.samples.values()]
    members = {country for account in accounts for country in account.countries}
    rows = raw[raw["country"].isin(members) & raw["year"].isin(accounts[0].years)]
    filled, indicators = filled_cells(rows), study.provenance.source.indicators
    return rows[KEYS].assign(
        **{code.upper(): rows[name].mask(filled[name]) for name, code in indicators.items() if code}
    )
