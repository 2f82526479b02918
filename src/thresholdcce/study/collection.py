"""Joins the steps' records into results.json."""

import pandas as pd

from thresholdcce.records.fit import Scale
from thresholdcce.records.study import Account, Part, Robustness, Sample, Settings, Study, Unfitted
from thresholdcce.sources.indicators import KNOWN
from thresholdcce.sources.longtable import KEYS, filled_cells


def sample_record(account: Account, parts: dict[str, Part], config: Settings) -> Sample | Unfitted:
    """`parts` are what the steps found for one group, by the name of their file."""
    if not (fit := parts["fit"].fit):
        return Unfitted(parts["fit"].error, account)
    for country in fit.dropped.units:
        account.dropped_countries[country] = "too few complete years for the factors"
        account.coverage[country] = account.coverage[country].translate(str.maketrans("of", "uu"))
    transform = config["transforms"][fit.model.threshold]
    code = config["indicators"].get(fit.model.threshold, "").upper()
    fit.scale = Scale(transform, "%" if transform == "partial_log" or code in KNOWN else "")
    fit.tests = parts["bootstrap"].tests or fit.tests
    fit.diagnostics = parts["diagnostics"].diagnostics
    fit.warnings += [f"The step {n} gave no result. {p.error}" for n, p in parts.items() if p.error]
    checks = parts.get("robustness", Part()).robustness or Robustness()
    described = parts["diagnostics"].descriptives
    return Sample.of(fit, data=account, robustness=checks, descriptives=described)


def observed_values(raw: pd.DataFrame, study: Study) -> pd.DataFrame:
    """The groups' data as the source gave it, by indicator code, with filled cells left empty."""
    accounts = [sample.data for sample in study.samples.values()]
    members = {country for account in accounts for country in account.countries}
    rows = raw[raw["country"].isin(members) & raw["year"].isin(accounts[0].years)]
    filled, indicators = filled_cells(rows), study.provenance.source.indicators
    return rows[KEYS].assign(
        **{code.upper(): rows[name].mask(filled[name]) for name, code in indicators.items() if code}
    )
