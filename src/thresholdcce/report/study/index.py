"""reports/index.html: the datasets side by side."""

from collections.abc import Iterator
from pathlib import Path

from thresholdcce.records.fit import CORRECTED, Failure, Fit
from thresholdcce.records.study import Comparison, GroupFit, Study
from thresholdcce.render.numbers import estimate_text
from thresholdcce.report import findings
from thresholdcce.report.captions import Exhibit, Picture, lazily
from thresholdcce.report.estimate_tables import estimates
from thresholdcce.report.layout import glance
from thresholdcce.report.page import write_page
from thresholdcce.report.study.tables import table5
from thresholdcce.report.study.vintages import stories
from thresholdcce.report.subject import Subject
from thresholdcce.report.verdicts import study_answers
from thresholdcce.report.warnings import other_warnings
from thresholdcce.wording import listing

ByGroup = dict[str, dict[str, Fit | Failure]]  # and then by dataset


def write_index(comparison: Comparison, path: Path) -> None:
    # The authors' data leads, since only it can say whether the paper replicates.
    datasets = dict(
        sorted(
            comparison.datasets.items(), key=lambda own: own[1].provenance.source.kind != "paper"
        )
    )
    earlier = {
        name: (why, table5(old))
        for name, why in comparison.earlier.items()
        if (old := datasets.pop(name, None))
    }
    by_group: ByGroup = {}
    for name, study in datasets.items():
        for group, sample in study.samples.items():
            by_group.setdefault(group, {})[name] = (
                sample.baseline if isinstance(sample, GroupFit) else sample
            )
    configs = [
        {**config, "model": {**config["model"], "grid": "exact"}}
        for config in (study.provenance.config for study in datasets.values())
    ]
    keys = ("model", "indicators", "transforms", "groups")
    unlike = listing(key for key in keys if any(own[key] != configs[0][key] for own in configs))
    notices = [f"These datasets were built with different settings for {unlike}."] * bool(unlike)
    # A name may stand for another series in each dataset; it is then left as it is.
    subjects = [Subject.of(study.provenance) for study in datasets.values()]
    alike = subjects and all(own.words == subjects[0].words for own in subjects)
    subject = subjects[0] if alike else Subject(units="countries", is_study=True)
    write_page(
        "index.html",
        path,
        datasets={name: _summary(study) for name, study in datasets.items()},
        earlier=earlier,
        notices=[*notices, *comparison.notices],
        exhibits=list(_threshold_exhibits(by_group, subject)),
        tables=[
            estimates(f"Estimates for {group}", samples, subject, alone=True)
            for group, samples in by_group.items()
        ],
        vintages=stories(comparison),
        skipped=comparison.skipped,
    )


def _summary(study: Study) -> dict[str, object]:
    provenance, subject = study.provenance, Subject.of(study.provenance)
    model = provenance.config["model"]
    corrected = [CORRECTED] * any(fit.migrated for fit in study.fitted.values())
    return {
        "source": provenance.source.title,
        "years": next(iter(study.samples.values())).data.years,
        "memberships": findings.memberships(study),
        "headline": subject.headline(model["y"], model["threshold"]),
        "answers": study_answers(study),
        "glance": glance(study.samples, subject),
        "other_warnings": other_warnings(study.samples, subject),
        "data_lines": list(findings.data_lines(study)),
        "notices": [*corrected, *provenance.notices],
    }


def _threshold_exhibits(by_group: ByGroup, subject: Subject) -> Iterator[Exhibit]:
    """One figure, unless the datasets have different threshold variables or scales."""
    by_scale: dict[tuple[str, str], dict[str, dict[str, Fit]]] = {}
    for group, samples in by_group.items():
        for name, fit in samples.items():
            if isinstance(fit, Fit):
                blocks = by_scale.setdefault((fit.model.threshold, fit.transform), {})
                blocks.setdefault(group, {})[name] = fit
    for (variable, _), blocks in by_scale.items():
        fits = {f"{g} in {name}": fit for g, own in blocks.items() for name, fit in own.items()}
        values = listing((f"{label} {estimate_text(fit)}" for label, fit in fits.items()), 12)
        first = next(iter(fits.values()))
        make = lazily("thresholds_figure", blocks, first, subject.axis_label(first))
        yield Exhibit(
            f"Thresholds in {subject.word(variable)}",
            "Dots are estimates and bars are 95% confidence sets, with their gaps. Where the bars "
            "of a group do not overlap, the choice of data matters.",
            [Picture("thresholds", f"Thresholds with confidence sets: {values}", make)],
            wide=True,
        )
