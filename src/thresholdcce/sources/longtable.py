"""The long table that passes between the workflow's steps.

Its columns are country, year, the variables, and `filled`: the names of the variables whose
value in that row is a country mean and not an observation, joined by ";".
"""

from pathlib import Path

import pandas as pd

KEYS = ["country", "year"]
FILLED = "filled"


def variables_of(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if name not in (*KEYS, FILLED)]


def filled_cells(table: pd.DataFrame) -> pd.DataFrame:
    """True or False for each row and variable."""
    names = [set(text.split(";")) for text in table[FILLED]]
    cells = {name: [name in row for row in names] for name in variables_of(table)}
    return pd.DataFrame(cells, index=table.index, dtype=bool)


def with_filled(table: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    names = cells.columns.to_numpy()
    return table.assign(**{FILLED: [";".join(names[row]) for row in cells.to_numpy(dtype=bool)]})


def read_long(path: Path) -> pd.DataFrame:
    text = {"country": "str", FILLED: "str"}
    return pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""]).fillna({FILLED: ""})


def write_long(table: pd.DataFrame, path: Path) -> None:
    table.sort_values(KEYS).to_csv(path, index=False, lineterminator="\n")
