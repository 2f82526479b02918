"""The plug-in interface of the package maketables, whose ETable sets our fits beside others'."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from thresholdcce.records.fit import Fit
from thresholdcce.render import fit_cells, numbers
from thresholdcce.render.labels import labelled
from thresholdcce.render.table_notes import gist

if TYPE_CHECKING:
    from thresholdcce.results.base import Results


class MaketablesPlugin:
    """For `Results`. maketables looks for these names, so nothing imports it."""

    @property
    def __maketables_coef_table__(self) -> pd.DataFrame:
        own, ends = self._results, self._results.conf_int(0.95)
        columns = {"b": own.params, "se": own.std_errors, "t": own.tstats, "p": own.pvalues}
        columns |= {"ci95l": ends["lower"], "ci95u": ends["upper"]}
        return pd.DataFrame(columns).rename_axis("Coefficient")

    def __maketables_stat__(self, key: str) -> Any:
        fit = self._tabled
        standard = {
            "N": fit.nobs,
            "r2_within": fit.rsquared_within,
            "n_units": fit.n_units,
            "n_clusters": fit.n_clusters or fit.n_units,
            "se_type": "{vcov_type}, by: {clustervar}".format(**self.__maketables_vcov_info__),
            "Warnings": "; ".join(dict.fromkeys(map(gist, fit.warnings))) or None,
        }
        return (standard | self._own_stats).get(key)

    @property
    def __maketables_depvar__(self) -> str:
        return self._tabled.model.y

    @property
    def __maketables_fixef_string__(self) -> str | None:
        """By the names of the unit and the time, as pyfixest and linearmodels give theirs."""
        model, data = self._tabled.model, self._results._sample.data
        effects = [data.unit_name] * ("constant" in model.known)
        return "+".join(effects + [data.time_name] * model.time_effects) or None

    @property
    def __maketables_var_labels__(self) -> dict[str, str]:
        """maketables reads x:above as a product, and labels each of its parts."""
        fit = self._tabled
        terms = {name: labelled(fit.labels, name) for name in fit.model.variables}
        changes = (fit.change("", which)[1:] for which in range(len(fit.thresholds)))
        sides = {n: f"above threshold{numbers.numeral(fit, j)}" for j, n in enumerate(changes)}
        return sides | {name: text for name, text in terms.items() if text != name}

    @property
    def __maketables_vcov_info__(self) -> dict[str, str]:
        fit = self._tabled
        return {
            "vcov_type": "jackknife" if fit.has_wider_intervals else "clustered",
            "clustervar": fit.model.cluster or self._results._sample.data.unit_name,
        }

    @property
    def __maketables_stat_labels__(self) -> dict[str, str]:
        return {"n_units": "Units"}

    @property
    def __maketables_default_stat_keys__(self) -> list[str]:
        return [*self._own_stats, "N", "r2_within"]

    @property
    def _results(self) -> "Results":
        return cast("Results", self)

    @cached_property
    def _tabled(self) -> Fit:
        return self._results._record()

    @property
    def _own_stats(self) -> dict[str, str]:
        """Their keys read as labels, since maketables asks only a table's first fit for those."""
        fit = self._tabled
        cells = {"Estimator": numbers.estimator_name(fit), "Shape": numbers.shape_name(fit)}
        cells |= fit_cells.location(len(fit.thresholds) > 1, 3, fit)
        cells |= {k: v for k, v in fit_cells.tests(3, fit).items() if k == fit_cells.MAIN_TEST}
        # maketables passes % and < to LaTeX as they are, and its note would not explain a mark.
        return {
            key.replace("95% set", "Confidence set"): (
                text.replace(fit_cells.GAPS, " with gaps").replace("<", "under ")
            )
            for key, text in cells.items()
        }
