"""Users' labels in place of the names of variables."""

import re
from collections.abc import Iterable, Mapping

from thresholdcce.records.fit import Fit


def labelled(labels: Mapping[str, str], name: str) -> str:
    """A label also stands for its column inside a term, as in lag(x) and x:w."""
    if name in labels:
        return labels[name]
    known = "".join(f"{re.escape(key)}|" for key in sorted(labels, key=len, reverse=True) if key)
    pattern = rf"(?P<level>\[.*?\])|(?<![\w.])(?:{known}(?!))(?![\w.(])|:"
    text = re.sub(pattern, lambda found: found["level"] or labels.get(found[0], " × "), name)
    return name if text == name.replace(":", " × ") else text


def labels_in_use(labels: Mapping[str, str], names: Iterable[str]) -> dict[str, str]:
    """Those that change one of these names."""
    listed = list(names)
    return {
        key: text
        for key, text in labels.items()
        if any(key in name and labelled({key: "\0"}, name) != name for name in listed)
    }


def labels_of(fits: Iterable[Fit]) -> dict[str, str]:
    """Those that came with the data. Where fits disagree, the first counts."""
    return {name: text for fit in [*fits][::-1] for name, text in fit.labels.items()}
