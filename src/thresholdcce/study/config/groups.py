"""Turns the groups of a config into selections: trees whose leaves are codes or classes."""

from collections.abc import Iterator
from typing import Any

from thresholdcce.errors import InputError
from thresholdcce.sources import blocs, countries, country_classes
from thresholdcce.wording import suggest

Selection = dict[str, Any]

_KEYS = ("include", "exclude", *country_classes.NAMES)
_MOST_REFERENCES = 10_000


def compile_groups(
    groups: dict[str, Any], defaults: dict[str, Any], mistakes: list[str]
) -> dict[str, Selection]:
    """A group may be built from the default ones, which are not fitted unless listed.

    Adds whatever is wrong to `mistakes`; the result is of use only if nothing is.
    """
    compiler, selections = _Compiler(groups, _Compiler(defaults, None, mistakes), mistakes), {}
    for name in groups:
        if not name.strip() or not name.isprintable():
            mistakes.append(f"{name!r} cannot name a group. Use visible characters, on one line.")
        try:
            selections[name] = compiler.group(name, ())
        except InputError as error:
            mistakes.append(str(error))
    return selections


def uses_classes(selection: Selection) -> bool:
    parts = [*selection.get("include", []), *selection.get("exclude", [])]
    return bool(selection.keys() & country_classes.NAMES) or any(
        uses_classes(part) for part in parts if isinstance(part, dict)
    )


class _Compiler:
    def __init__(
        self, groups: dict[str, Any], fallback: "_Compiler | None", mistakes: list[str]
    ) -> None:
        self.groups = groups
        self.fallback = fallback
        self.mistakes = mistakes
        self.references = 0

    def group(self, name: str, trail: tuple[str, ...]) -> Selection:
        self.references += 1
        if name in trail or self.references > _MOST_REFERENCES:
            loop = trail[trail.index(name) :] if name in trail else trail
            first = loop.index(min(loop)) if loop else 0  # so that each loop is told once
            path = (*loop[first:], *loop[: first + 1]) or (name,)
            raise InputError(f"Groups contain each other without end: {' → '.join(path)}.")
        return self._members(self.groups[name], (*trail, name))

    def _members(self, entries: Any, trail: tuple[str, ...]) -> Selection:
        """A bare {exclude: ...} applies to the whole list that it stands in."""
        include, exclude = [], []
        for entry in _rejoin(_as_list(entries)):
            if isinstance(entry, dict) and entry.keys() == {"exclude"}:
                exclude.append(self._members(entry["exclude"], trail))
            else:
                include.append(self._member(entry, trail))
        if not include and entries is self.groups[trail[-1]]:
            raise InputError(f"Group {trail[-1]!r} has no members. List some, or remove the group.")
        if exclude and not include:
            raise InputError(
                f"In group {trail[-1]!r}, a list has nothing to exclude from. Move its exclude up "
                "a level."
            )
        return {"include": sorted(include, key=str), "exclude": exclude}

    def _member(self, entry: Any, trail: tuple[str, ...]) -> str | Selection:
        if isinstance(entry, list):
            return self._members(entry, trail)
        if isinstance(entry, dict):
            return self._mapping(entry, trail)
        code = countries.find(entry)
        if entry in self.groups and entry != trail[-1]:
            if code and self.group(entry, trail) != {"include": [code], "exclude": []}:
                raise InputError(
                    f"In group {trail[-1]!r}, {entry!r} is both a country and a group. Rename the "
                    "group."
                )
            return self.group(entry, trail)
        if code:
            return code
        if self.fallback and entry in self.fallback.groups:
            return self.fallback.group(entry, ())
        # These come last, so that a group called EU or de keeps its own meaning.
        if bloc := blocs.find(entry):
            return {"include": sorted(blocs.MEMBERS[bloc]), "exclude": [], "bloc": bloc}
        if code := countries.of_two_letters(entry):
            return code
        if entry == trail[-1]:
            return self.group(entry, trail)
        if "," in entry and all(self._is_known(part.strip()) for part in entry.split(",")):
            return self._members([part.strip() for part in entry.split(",")], trail)
        self.mistakes.append(
            f"In group {trail[-1]!r}, {entry!r} is not a country or a group. {self._hint(entry)}"
        )
        return entry

    def _is_known(self, entry: str) -> bool:
        return bool(countries.find(entry) or countries.of_two_letters(entry) or blocs.find(entry))

    def _mapping(self, entry: dict[str, Any], trail: tuple[str, ...]) -> Selection:
        """Keys narrow each other: {income: ..., region: ...} is the countries in both."""
        selection: Selection = {}
        for key, value in entry.items():
            if key not in _KEYS:
                self.mistakes.append(
                    f"Group {trail[-1]!r} has an unknown key {key!r}. {suggest(key, _KEYS)}"
                )
            elif key in country_classes.NAMES:
                selection[key] = [
                    self._class_code(key, name, trail[-1]) for name in _as_list(value)
                ]
            else:
                selection[key] = [self._members(value, trail)]
        if not entry or not all(selection.values()):
            raise InputError(f"Group {trail[-1]!r} has an empty entry. Fill it in, or remove it.")
        return selection

    def _hint(self, entry: str) -> str:
        for kind in country_classes.NAMES:
            if country_classes.find(kind, entry):
                return f"Write {{{kind}: {entry}}} for its countries."
        groups = [*self.groups, *blocs.MEMBERS, *(self.fallback.groups if self.fallback else ())]
        return countries.clarify(entry) or suggest(
            entry, [*countries.spellings(), *groups], "Use an ISO3 code such as DEU, or a name."
        )

    def _class_code(self, kind: str, name: object, group: str) -> str:
        if code := country_classes.find(kind, str(name)):
            return code
        hint = suggest(name, [names[0] for names in country_classes.NAMES[kind].values()])
        self.mistakes.append(
            f"In group {group!r}, {name!r} is not a World Bank {kind} group. {hint}"
        )
        return str(name)


def _as_list(value: Any) -> list[Any]:
    items = value if isinstance(value, list) else [value]
    return [
        item if isinstance(item, dict | list) else str(item) for item in items if item is not None
    ]


def _rejoin(entries: list[Any]) -> Iterator[Any]:
    """YAML cuts [Korea, Rep.] in two at the comma."""
    index = 0
    while index < len(entries):
        for size in (3, 2):
            parts = entries[index : index + size]
            if len(parts) == size and all(isinstance(part, str) for part in parts):
                name, codes = ", ".join(parts), [countries.find(part) for part in parts]
                if code := countries.find(name):
                    break
        else:
            yield entries[index]
            index += 1
            continue
        if all(codes):
            raise InputError(
                f"In the groups, {name} could be one country or two. Write {code} for the one, "
                f"or {', '.join(map(str, codes))} for both."
            )
        yield name
        index += size
