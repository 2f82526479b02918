"""A user's program, written against the release of commit a9d6d04. Never edit it to pass.

Run as a script under that release, it printed numbers_a9d6d04.json. It leaves out what later
releases corrected: the p-value of a test for one more threshold, and a robust fit with a lag of
the outcome.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from thresholdcce import RobustResults, ThresholdCCE, ThresholdWarning, compare

IDS = {"unit": "firm", "time": "year"}
COMMON = "fit panel.csv --threshold z --unit firm --time year --draws 19 --seed 4 --cores 1 --json"
COMMANDS = {
    "groups": [
        *("--formula", "y ~ a | lag(c) + I(z**2)", "--where", "year >= 2002 and c < 5"),
        *("--by", "sector", "--robust", "--no-time-effects", "--dash", "zero", "--fill-down"),
        *("--drop-aggregates", "--report", "page.html"),
    ],
    "hansen": [
        *("--y", "y", "--switching", "a", "--controls", "c,z", "--averages", "none"),
        *("--thresholds", "2", "--hansen", "--time-effects"),
    ],
    "given": ["--formula", "y ~ a | c", "--at", "-0.5,0.3", "--no-robust"],
    "kink": ["--formula", "y ~ z | a + c", "--kink", "--out", "folder"],
}


def panel(missing):
    rng = np.random.default_rng(964)
    firm, year = np.divmod(np.arange(44 * 21), 21)
    factor = rng.normal(size=21)[year]
    frame = pd.DataFrame(
        {"firm": firm, "year": 2000 + year, "sector": np.array(["p", "q"])[firm % 2]}
    )
    for name in "yazc":
        frame[name] = rng.normal(1, 0.5, 44)[firm] * factor + rng.normal(size=len(firm))
    frame["y"] += frame["a"] * (1 + (frame["z"] > 0.3) - (frame["z"] > -0.8)) - frame["c"]
    frame["y"] += np.maximum(frame["z"], 0)
    return frame[rng.random(len(frame)) >= missing]


def drawn(test):
    return {
        "outcome": [test.stat, test.pval, test.draws, test.n_singular, test.seed],
        "hypotheses": [test.null, test.alternative],
        "pvalues": test.pvalues,
        "draws": test.statistics[:3].tolist(),
    }


def estimates(res):
    count = len(res.thresholds)
    return {
        "thresholds": list(res.thresholds),
        "shape": [res.nobs, res.n_units, *res.regime_nobs.tolist()],
        **{name: getattr(res, name).to_dict() for name in ("params", "std_errors", "pvalues")},
        "tstats": res.tstats.tolist(),
        "cov": res.cov.iloc[-1].tolist(),
        "conf_int": res.conf_int(0.9).to_numpy().tolist(),
        "regime_slopes": res.regime_slopes.to_dict("list"),
        "resids": [res.resid_ss, *res.resids.iloc[:2].tolist()],
        "sets": [np.ravel(res.confidence_set(0.9, which=j)).tolist() for j in range(count)],
        "lr": res.lr_profile(which=count - 1).iloc[::211].tolist(),
    }


def robust(res):
    assert isinstance(res, RobustResults)
    checks = res.diagnostics(seed=2).dependence
    return estimates(res) | {
        "no threshold": drawn(res.tests[0]),
        "one more": [test.stat for test in res.tests],
        "kink": drawn(res.kink_test(which=len(res.thresholds) - 1)),
        "dependence": [checks.share, checks.share_by_chance, checks.remains, checks.cd],
    }


def library():
    found = {}
    for missing in (0, 0.1):
        frame = panel(missing)
        jump = ThresholdCCE(frame, "y", ["a", "z"], ["c"], threshold="z", time_effects=True, **IDS)
        two = jump.fit(trim=0.1, n_thresholds=2)
        found[f"{missing} two"] = estimates(two) | {
            "wild": drawn(two.wild_test(19, 3, progress=False)),
            "lr_test": two.lr_test(0.4, which=1).stat,
        }
        found[f"{missing} given"] = jump.fit(threshold=[-0.8, 0.3]).params.to_dict()
        found[f"{missing} robust"] = robust(jump.fit_robust(0.1, 1, True, 39, 5, 2, progress=False))
        kink = ThresholdCCE.from_formula(
            "y ~ z | a + c + C(year)", frame, threshold="z", averages=[], kink=True, **IDS
        )
        found[f"{missing} kink"] = robust(kink.fit_robust(draws=39))
    balanced = ThresholdCCE(panel(0), "y", "a", ["c", "z"], threshold="z", **IDS)
    found["hansen"] = drawn(balanced.fit().hansen_test(draws=19, seed=2))
    found["hansen, one more"] = balanced.fit(n_thresholds=2).hansen_test(19).stat
    auto = balanced.fit_robust(n_thresholds="auto", time_effects=False, draws=39, n_jobs=-1)
    assert len(auto.thresholds) > 1
    found["no time effects"] = estimates(balanced.fit_robust(0.05, 2, False, draws=39))

    res = balanced.fit()
    table = compare(
        {"one": res, "auto": auto},
        tests={"one": [res.sup_wald_test(9), res.wald_test("c = -1")], "auto": auto.kink_test()},
        labels={"a": "Cash flow"},
        digits=2,
        caption="Both",
        label="tab:both",
    )
    for text in (table.as_text(), table.as_latex(), table.as_markdown(), table.as_html()):
        assert "Cash flow" in text
    assert "tab:one" in auto.to_latex(labels={"a": "A"}, digits=4, caption="One", label="tab:one")
    assert str(auto.summary()) == str(auto.summary)
    assert auto.plot(which=1).lines
    assert auto.plot_regimes(ax=None).lines
    return found


def without_corrected(content):
    """And without sentences, which may improve."""
    if isinstance(content, list):
        return [without_corrected(item) for item in content]
    if not isinstance(content, dict):
        return content
    if content.get("name") in ("wild", "Hansen") and content["order"]:
        return {key: content[key] for key in ("name", "order", "stat")}
    if "printed" in content:  # its keys are floats, whose last digits depend on the processor
        content = content | {"printed": [*content["printed"].values()]}
    kept = content.keys() - {"notes", "warnings"}
    return {key: without_corrected(content[key]) for key in sorted(kept)}


def commands(run):
    """`run` takes the arguments of `thresholdcce` and gives what it prints."""
    panel(0).to_csv("panel.csv", index=False)
    printed = {
        name: without_corrected(json.loads(run([*COMMON.split(), *flags])))
        for name, flags in COMMANDS.items()
    }
    for name in ("estimates", "robust", "robust_jump", "both", "specifications"):
        assert all(Path("folder", f"{name}.{kind}").is_file() for kind in ("tex", "md", "csv"))
    for name in ("lr", "bootstrap", "regimes", "slopes", "thresholds", "last-period"):
        assert all(Path("folder/figures", f"{name}.{kind}").is_file() for kind in ("pdf", "svg"))
    return printed


if __name__ == "__main__":
    import subprocess
    import sys

    warnings.simplefilter("ignore", ThresholdWarning)
    start = [sys.executable, "-m", "thresholdcce"]
    found = {
        "commands": commands(lambda arguments: subprocess.check_output([*start, *arguments])),
        "library": library(),
    }
    parts = (
        f'"{part}": {{\n' + ",\n".join(f'"{key}": {json.dumps(own[key])}' for key in own) + "}"
        for part, own in found.items()
    )
    print("{" + ",\n".join(parts) + "}")
