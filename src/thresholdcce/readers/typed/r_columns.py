"""What a column of R's means. Its class decides that, and not how it is stored."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from thresholdcce.readers.cells import Column
from thresholdcce.readers.typed.dates import DAY, after_1970, in_unknown_zone, in_zone
from thresholdcce.readers.typed.r_format import NA_INTEGER, RObject, Text, Type
from thresholdcce.readers.typed.stored import TypedFile, UnknownTypeError, coded_text, from_levels

# Classes whose values are what is stored.
_PLAIN = {
    *("numeric", "double", "integer", "logical", "character", "matrix", "array", "table", "ts"),
    *("AsIs", "pseries", "units", "labelled", "labelled_spss", "haven_labelled", "avector"),
    *("haven_labelled_spss", "vctrs_vctr", "glue", "noquote", "formattable", "pillar_num"),
    *("pillar_char", "pillar_vctr"),
}
_VECTORS = (Type.LOGICAL, Type.INTEGER, Type.DOUBLE, Type.CHARACTER)
_REMEDY = "which cannot be used. Convert it with as.numeric(), as.character() or as.Date()."


def column_of(vector: RObject, source: TypedFile) -> Column:
    vector = vector.expanded()
    column = _by_class(vector, texts_of(vector.attribute("class").value, source), source)
    label = vector.attribute("label")
    if label.type == Type.CHARACTER and label.value:
        return column._replace(label=texts_of(label.value, source)[0] or "")
    return column


def texts_of(texts: Sequence[Text], source: TypedFile) -> list[Any]:
    decoded = iter(source.decoder.decode([text for text in texts if isinstance(text, bytes)]))
    return [next(decoded) if isinstance(text, bytes) else text for text in texts]


def _by_class(vector: RObject, classes: list[str], source: TypedFile) -> Column:
    if "POSIXlt" in classes and vector.type == Type.LIST:
        return Column(_from_parts(vector, source))
    if vector.type not in _VECTORS:
        own = [name for name in classes if name != "AsIs"] or [vector.type.name.lower()]
        raise UnknownTypeError(f"of R's class {own[0]!r}, {_REMEDY}")
    if (width := int(np.prod(vector.attribute("dim").value[1:]))) != 1:
        raise UnknownTypeError(f"a matrix of {width} columns. Make each a column of its own.")
    if "integer64" in classes and vector.type == Type.DOUBLE:
        whole = vector.value.astype(float).view(np.int64)
        if (whole == np.array(np.nan).view(np.int64)).any():
            raise UnknownTypeError("integer64 whose negative values were lost to ascii = TRUE.")
        return Column(pd.Series(pd.arrays.IntegerArray(whole, whole == -(2**63))))
    values = _stored(vector, source)
    for name in classes if vector.type != Type.CHARACTER else ():
        if column := _meant(name, values.to_numpy(float), vector, source):
            return column
    if unknown := [name for name in classes if name not in _PLAIN]:
        raise UnknownTypeError(f"of R's class {unknown[0]!r}, {_REMEDY}")
    return _labelled(values, vector, source)


def _stored(vector: RObject, source: TypedFile) -> pd.Series:
    if vector.type == Type.CHARACTER:
        codes, distinct = pd.factorize(np.array(vector.value, dtype=object))
        return coded_text(codes, texts_of(distinct.tolist(), source))
    if vector.type not in _VECTORS:
        return pd.Series(dtype=float)
    if vector.type == Type.DOUBLE:  # NA and haven's tagged NAs are kinds of NaN
        return pd.Series(np.where(np.isnan(vector.value), np.nan, vector.value), dtype=float)
    whole = vector.value.astype(np.int64)
    return pd.Series(pd.arrays.IntegerArray(whole, whole == NA_INTEGER))


def _meant(name: str, numbers: np.ndarray, vector: RObject, source: TypedFile) -> Column | None:
    """None if this class gives the numbers no meaning of its own."""
    match name:
        case "factor":
            levels = _stored(vector.attribute("levels"), source)
            codes = np.nan_to_num(numbers).astype(np.int64) - 1
            return Column(from_levels(levels, codes, "ordered" in vector.attribute("class").value))
        case "Date" | "yearweek":
            return Column(after_1970(np.floor(numbers) * DAY))
        case "POSIXct":
            zone = next(iter(texts_of(vector.attribute("tzone").value, source)), None)
            utc = after_1970(numbers)
            return in_zone(utc, zone) if zone else in_unknown_zone(utc)
        case "yearmon" | "yearqtr":  # zoo's, in years
            frequency, count = ("M", 12) if name == "yearmon" else ("Q", 4)
            steps = pd.Series(np.floor((numbers - 1970) * count + 1e-4)).astype("Int64")
            ordinals = steps.to_numpy(np.int64, na_value=pd.NaT.value)
            return Column(pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)))
        case "yearmonth" | "yearquarter":  # tsibble's, in days
            days = after_1970(numbers * DAY)
            if name == "yearmonth":
                return Column(days.dt.to_period("M"))
            last = (int(next(iter(vector.attribute("fiscal_start").value), 1)) - 2) % 12 + 1
            return Column(days.dt.to_period(pd.offsets.QuarterEnd(startingMonth=last)))
        case "difftime" | "Duration" | "ITime":
            unit = next(iter(vector.attribute("units").value), "secs")
            unit = {"secs": "seconds", "mins": "minutes"}.get(unit, unit)
            return Column(pd.Series(numbers), note=f"holds lengths of time, read in {unit}.")
    return None


def _from_parts(vector: RObject, source: TypedFile) -> pd.Series:
    """POSIXlt holds the local clock, as seconds, minutes, hours, days, months and years."""
    parts = [_stored(part.expanded(), source).to_numpy(float) for part in vector.value[:6]]
    second, minute, hour, day, month, year = np.broadcast_arrays(*parts)
    months = (year - 70) * 12 + month
    first = np.nan_to_num(months).astype(np.int64).view("M8[M]").astype("M8[s]").astype(float)
    seconds = first + (day - 1) * DAY + hour * 3600 + minute * 60 + second
    return after_1970(np.where(np.isnan(months), np.nan, seconds))


def _labelled(values: pd.Series, vector: RObject, source: TypedFile) -> Column:
    """With the labels and the declared missing values that haven or foreign took from a file."""
    named = vector.attribute("labels" if "labels" in vector.attributes else "value.labels")
    names = texts_of(named.attribute("names").value, source)
    labels = dict(zip(_stored(named, source).tolist(), names, strict=False))
    declared = values.isin(_stored(vector.attribute("na_values"), source).dropna())
    if len(ends := _stored(vector.attribute("na_range"), source)) == 2:
        declared |= values.between(*ends).fillna(False).astype(bool)
    labels = {code: name for code, name in labels.items() if name and pd.notna(code)}
    return Column(values.mask(declared), value_labels=labels)
