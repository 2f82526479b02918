"""Joins the steps' records into results.json."""

import pandas as pd

from thresholdcce.records.fit import Failure, Fit, Scale
from thresholdcce.records.study import Account, Checked, GroupFit, Settings, Study, Unfitted
from thresholdcce.sources.indicators import KNOWN
from thresholdcce.sources.longtable import KEYS, filled_cells


def sample_record(
    account: Account, fit: Checked | Failure, config: Settings
) -> GroupFit | Unfitted:
    if isinstance(fit, Failure):
        return Unfitted(fit.error, data=account)
    for country in fit.dropped.units:
        account.dropped_countries[country] = "too few complete years for the factors"
        account.coverage[country] = account.coverage[country].translate(str.maketrans("of", "uu"))
    transform = config["transforms"][fit.model.threshold]
    code = config["indicators"].get(fit.model.threshold, "").upper()
    scale = Scale(transform, "%" if transform == "partial_log" or code in KNOWN else "")
    for each in (fit, fit.exact, fit.robust, fit.counterpart, fit.smooth, fit.linear):
        if isinstance(each, Fit):
            each.scale = scale
    return GroupFit.of(fit, data=account)


def observed_values(raw: pd.DataFrame, study: Study) -> pd.DataFrame:
    """The groups' data as the source gave it, by indicator code, with filled cells left empty."""
    accounts = [sample.data for sample in study.samples.values()]
    members = {country for account in accounts for country in account.countries}
    rows = raw[raw["country"].isin(members) & raw["year"].isin(accounts[0].years)]
    filled, indicators = filled_cells(rows), study.provenance.source.indicators
    return rows[KEYS].assign(
        **{code.upper(): rows[name].mask(filled[name]) for name, code in indicators.items() if code}
    )
