"""The data frames in R's files. Each one of a workspace or a list is a sheet."""

from collections.abc import Iterator

from thresholdcce.errors import InputError
from thresholdcce.readers.cells import Column
from thresholdcce.readers.typed.r_columns import column_of, texts_of
from thresholdcce.readers.typed.r_format import RObject, Type, parse
from thresholdcce.readers.typed.stored import Stored, TypedFile, UnknownTypeError

_DEEPEST = 3  # of lists within lists


def data_frames(source: TypedFile) -> list[Stored]:
    with source.open() as stream:
        content, source.decoder.declared = parse(stream.read())
    level = [("", content)]
    # Those nearest the top count, so that the copy in a list of results does not get in the way.
    for _ in range(_DEEPEST + 1):
        if frames := [(title, each) for title, each in level if _is_frame(each)]:
            return [_table(title, frame, source) for title, frame in frames]
        level = [
            (f"{title}/{name}".lstrip("/"), member)
            for title, each in level
            for name, member in _members(each, source)
        ]
    raise InputError(
        f"{source.name} is an R data file with no data frame. Save one, or export it as CSV."
    )


def _is_frame(found: RObject) -> bool:
    return any("data.frame" in found.attribute(name).value for name in ("class", ".S3Class"))


def _members(found: RObject, source: TypedFile) -> list[tuple[str, RObject]]:
    """One without a name goes by its number."""
    if found.type == Type.COMPACT and found.value[0] == "wrap_list":
        found = found.expanded()
    if found.type == Type.PAIRS:
        names, members = [name for name, _ in found.value], [each for _, each in found.value]
    elif found.type == Type.LIST:
        names, members = found.attribute("names").value or [None] * len(found.value), found.value
    else:
        return []
    pairs = enumerate(zip(texts_of(names, source), members, strict=True), 1)
    return [(name or str(number), member) for number, (name, member) in pairs]


def _table(title: str, frame: RObject, source: TypedFile) -> Stored:
    members = _members(frame, source)
    if "pdata.frame" in frame.attribute("class").value:  # it may keep unit and time apart
        index = _members(frame.attribute("index"), source)
        members += [(name, member) for name, member in index if name not in dict(members)]

    def columns(positions: list[int]) -> Iterator[Column]:
        # The package foreign gives the labels to the frame.
        titles = frame.attribute("variable.labels").value or frame.attribute("var.labels").value
        lengths = set()
        for at in positions:
            column = column_of(members[at][1], source)
            source.require_size(len(column.values), len(positions))
            lengths.add(len(column.values))
            if len(lengths) > 1:
                raise UnknownTypeError("not as long as the others. Mend the data frame.")
            if not column.label and len(titles) == len(members):
                column = column._replace(label=texts_of([titles[at]], source)[0] or "")
            yield column

    return Stored([name for name, _ in members], columns, title)
