"""A user's program, written against the release of commit 923aef5. Never edit it to pass.

Run as a script under that release, it printed numbers_923aef5.json. It leaves out what later
releases corrected: the upper ends of an exact search's set, the LR factor without the default
averages, and CD*.
"""

import json
import warnings

import numpy as np
import pandas as pd

from thresholdcce import InputError, ThresholdCCE, ThresholdResults, ThresholdWarning, compare

IDS = {"unit": "firm", "time": "year"}
COMMAND = (
    "fit panel.csv --y y --switching a,z --controls c --threshold z --unit firm --time year "
    "--known constant,trend --averages a,z,c --regime-intercept --grid 50 --trim 0.1 --level 0.9 "
    "--scaled --draws 19 --seed 4 --cores 1 --delimiter , --decimal . --encoding utf-8 --na -999 "
    "--json"
)


def panel(missing):
    rng = np.random.default_rng(923)
    firm, year = np.divmod(np.arange(40 * 16), 16)
    factor = rng.normal(size=16)[year]
    frame = pd.DataFrame({"firm": firm, "year": 2000 + year, "oil": np.sin(year)})
    for name in "yazc":
        frame[name] = rng.normal(1, 0.5, 40)[firm] * factor + rng.normal(size=len(firm))
    frame["y"] += frame["a"] * np.where(frame["z"] > 0.3, 1.4, 1) - frame["c"]
    return frame[rng.random(len(frame)) >= missing]


def slopes(res):
    assert isinstance(res, ThresholdResults)
    test = res.sup_wald_test(19, 2, 2, progress=False)
    wald = res.wald_test("a + a:above = 1, c = -1")
    return {
        "shape": [res.nobs, res.n_units, *res.regime_nobs[["below", "above"]].tolist()],
        "threshold": res.threshold,
        **{name: getattr(res, name).to_dict() for name in ("params", "std_errors", "pvalues")},
        "tstats": res.tstats.tolist(),
        "cov": res.cov.iloc[-1].tolist(),
        "conf_int": res.conf_int(level=0.9).loc["c"].to_dict(),
        "regimes": res.regimes.to_dict("index"),
        "resids": [res.resid_ss, *res.resids.iloc[:3].tolist()],
        "sup_wald": [test.stat, test.pval, test.draws, test.n_singular, test.seed],
        "draws": test.statistics[:4].tolist(),
        "wald": [wald.stat, wald.pval, wald.df, res.wald_test(np.eye(len(res.cov))[0], [1]).stat],
        "warnings": len(res.warnings),
    }


def likelihood(res):
    checks = res.diagnostics(seed=3, projection=None)
    pairs, rank = checks.dependence, checks.rank_known
    return {
        "lr": res.lr_profile().iloc[::97].reset_index().to_numpy().tolist(),
        "lr_test": [res.lr_test(0.1).stat, res.lr_test(threshold=0.1, scaled=True).pval],
        "set_starts": [low for low, _ in res.confidence_set(level=0.9, scaled=True)],
        "dependence": [pairs.cd, pairs.corr, pairs.cdw, pairs.cdw_std, pairs.cdw_plus],
        "dependence_p": [pairs.p_values[name] for name in ("cd", "cdw", "cdw_plus")],
        "rank": [rank.passes, rank.rank, rank.n_factors, checks.rank_constant.n_factors],
    }


def library():
    found = {}
    for missing in (0, 0.1):
        frame = panel(missing)
        model = ThresholdCCE(frame, "y", ["a", "z"], ["c"], threshold="z", **IDS)
        for grid in ("exact", 400, "q100"):
            res = model.fit(grid, 0.1)
            found[f"{missing} {grid}"] = slopes(res) | likelihood(res)
        found[f"{missing} set"] = [list(piece) for piece in res.confidence_set()]
        found[f"{missing} given"] = slopes(model.fit(threshold=0.25))
        fixed = ThresholdCCE(
            frame.set_index(["firm", "year"]), y="y", switching="a", controls=["c"],
            threshold="z", known=["constant", "trend", "oil"], averages=[], regime_intercept=True,
        ).fit(grid="exact", trim=0.05)  # fmt: skip
        found[f"{missing} fixed effects"] = slopes(fixed)
        lagged = ThresholdCCE.from_formula(
            "y ~ a | c + diff(z) + I(c**2)", data=frame, threshold="lag(z)", averages=["a"], **IDS
        )
        found[f"{missing} formula"] = slopes(lagged.fit())

    for table in (res.summary, compare([res, fixed]), compare({"one": res})):
        assert all([str(table), table.as_latex(), table.as_markdown(), table.as_html()])
    assert "tabular" in res.to_latex()
    assert res.plot(0.9, scaled=True, ax=None).lines
    assert issubclass(InputError, ValueError)
    assert issubclass(ThresholdWarning, UserWarning)
    return found


def command(run):
    """`run` takes the arguments of `thresholdcce` and gives what it prints."""
    panel(0.1).to_csv("panel.csv", index=False)
    return json.loads(run(COMMAND.split()))


if __name__ == "__main__":
    import subprocess
    import sys

    warnings.simplefilter("ignore", ThresholdWarning)
    start = [sys.executable, "-m", "thresholdcce"]
    printed = command(lambda arguments: subprocess.check_output([*start, *arguments]))
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in library().items())
    print(f'{{"command": {json.dumps(printed)},\n"library": {{', ",\n".join(lines), "}}", sep="\n")
