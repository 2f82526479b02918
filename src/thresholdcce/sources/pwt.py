"""The bundled table from Penn World Table 9.1."""

from pathlib import Path

import pandas as pd

from thresholdcce.sources.indicators import require_known
from thresholdcce.sources.obtained import Obtained
from thresholdcce.storage import sha256


def read_pwt(path: Path, indicators: dict[str, str]) -> Obtained:
    columns = {
        name: known.in_pwt for name, known in require_known(indicators, "Penn World Table").items()
    }
    bundled = pd.read_csv(path)
    return Obtained(
        bundled[["country", "year"]].assign(
            **{name: bundled[column] for name, column in columns.items()}
        ),
        title="Penn World Table 9.1 (a second source, not the paper's data)",
        credit=(
            "Feenstra, Inklaar and Timmer (2015), CC BY 4.0. The variables are derived from "
            "national accounts, and only approximate the World Bank's indicators."
        ),
        files=[{"name": path.name, "sha256": sha256(path), "variables": list(columns)}],
    )
