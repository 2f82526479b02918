"""Steps that gather records."""

from pathlib import Path

import msgspec

from thresholdcce.errors import InputError
from thresholdcce.records.files import read, write
from thresholdcce.records.fit import Failure
from thresholdcce.records.study import (
    Account,
    Checked,
    Comparison,
    Provenance,
    Settings,
    Source,
    Study,
)
from thresholdcce.sources.longtable import read_long, write_long
from thresholdcce.storage import read_json
from thresholdcce.study.collection import observed_values, sample_record
from thresholdcce.study.replication import check_replication
from thresholdcce.study.samples import prepare
from thresholdcce.wording import slug


def collect(
    inputs: list[Path], outputs: list[Path], name: str, config: Settings, versions: dict[str, str]
) -> None:
    source, samples = read_json(inputs[1]), {}
    for group in config["groups"]:
        folder = inputs[0].parent / "groups" / slug(group)
        fit = read(folder / "fit.json", Checked | Failure)  # type: ignore[arg-type]
        samples[group] = sample_record(read(folder / "sample.json", Account), fit, config)
    notices = source["notices"] + read_json(inputs[2])["notices"]
    provenance = Provenance(name, msgspec.convert(source, Source), notices, config, versions)
    study = Study(provenance, samples, None)
    study.replication = check_replication(provenance, source["groups"], study.fitted)
    write(outputs[0], study)
    raw = read_long(inputs[0])
    write_long(observed := observed_values(raw, study), outputs[1])
    panel, _ = prepare(raw, config["years"], config["missing"], config["transforms"])
    write_long(panel[panel["country"].isin(observed["country"])], outputs[2])


def compare(
    inputs: list[Path],
    outputs: list[Path],
    others: dict[str, str],
    earlier: dict[str, str],
    skipped: dict[str, str],
) -> None:
    """`earlier` says of each dataset whose results are out of date why they are.

    `skipped` says of each that this run does not build why not.
    """
    from thresholdcce.study.vintages import Vintage, vintage_pairs

    results, vintages, unread = {}, [], []
    for path in sorted([*inputs, *map(Path, others)]):
        try:
            results[path.parent.name] = read(path, Study)
        except InputError as error:
            unread.append(str(error))
            continue
        name, observed, panel = (
            path.parent.name,
            *map(path.with_name, ("observed.csv", "panel.csv")),
        )
        if name not in earlier and observed.exists():
            fitted = read_long(panel) if panel.exists() else None
            vintages.append(Vintage(name, results[name], read_long(observed), fitted))
    skipped = {name: why for name, why in skipped.items() if name not in results}
    write(outputs[0], Comparison(results, vintage_pairs(vintages), unread, earlier, skipped))
