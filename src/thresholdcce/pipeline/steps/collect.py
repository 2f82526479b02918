"""Steps that gather records."""

from pathlib import Path
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.sources.longtable import read_long, write_long
from thresholdcce.storage import RESULTS_FORMAT, read_json, read_results, write_json
from thresholdcce.study.collection import observed_values, sample_record
from thresholdcce.study.replication import check_replication
from thresholdcce.study.vintages import compare_datasets
from thresholdcce.wording import slug


def collect(
    inputs: list[Path],
    outputs: list[Path],
    name: str,
    config: dict[str, Any],
    versions: dict[str, str],
) -> None:
    raw, source, preparation = read_long(inputs[0]), read_json(inputs[1]), read_json(inputs[2])
    samples = {}
    for group in config["groups"]:
        folder = inputs[0].parent / "groups" / slug(group)
        parts = {path.stem: read_json(path) for path in inputs[3:] if path.is_relative_to(folder)}
        samples[group] = sample_record(parts, config)
    replication = check_replication(config, source, samples)
    notices = source.pop("notices") + preparation["notices"]
    del source["groups"]
    provenance = {
        "dataset": name,
        "source": source,
        "notices": notices,
        "config": config,
        "versions": versions,
    }
    write_json(
        outputs[0],
        {
            "format": RESULTS_FORMAT,
            "provenance": provenance,
            "samples": samples,
            "replication": replication,
        },
    )
    write_long(observed_values(raw, samples, source["indicators"]), outputs[1])


def compare(inputs: list[Path], outputs: list[Path], earlier: dict[str, str]) -> None:
    results, observed, unread = {}, {}, []
    for path in sorted([*inputs, *map(Path, earlier)]):
        try:
            results[path.parent.name] = read_results(path)
        except InputError as error:
            unread.append(str(error))
            continue
        if (values := path.with_name("observed.csv")).exists():
            observed[path.parent.name] = read_long(values)
    write_json(outputs[0], compare_datasets(results, observed) | {"notices": unread})
