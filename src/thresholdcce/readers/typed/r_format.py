"""R's serialization format, as "R Internals" describes it.

Objects follow each other without their sizes, so each must be walked through to find the next.
The library rdata stops at many that a workspace holds, such as a glm fit or a ggplot.
"""

import re
import struct
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

NA_INTEGER = -(2**31)
_WORKSPACE = rb"RD[XAB][23]\r?\n"
MARK = re.compile(rb"(%b)?(X\n\0\0\0|B\n[\2\3]\0|A\r?\n[23]\r?\n\d{6}\r?\n)" % _WORKSPACE)


class Type(IntEnum):
    SYMBOL = 1
    PAIRS = 2
    CLOSURE = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL = 7
    BUILTIN = 8
    LOGICAL = 10
    INTEGER = 13
    DOUBLE = 14
    COMPLEX = 15
    CHARACTER = 16
    DOTS = 17
    LIST = 19
    EXPRESSION = 20
    BYTECODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    RAW = 24
    S4 = 25
    COMPACT = 238  # R's ALTREP, such as 1:1000000
    PAIRS_WITH_ATTRIBUTES = 239
    CALL_WITH_ATTRIBUTES = 240
    BASE = 241
    EMPTY = 242
    REPEATED_CODE = 243
    SHARED_CODE = 244
    PERSISTENT = 247
    PACKAGE = 248
    NAMESPACE = 249
    BASE_NAMESPACE = 250
    NO_ARGUMENT = 251
    UNBOUND = 252
    GLOBAL = 253
    NULL = 254
    REFERENCE = 255


_LINKED = (Type.PAIRS, Type.CLOSURE, Type.PROMISE, Type.CALL, Type.DOTS)
_WITH_ATTRIBUTES = (Type.PAIRS_WITH_ATTRIBUTES, Type.CALL_WITH_ATTRIBUTES)
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15

Text = str | bytes | None  # bytes if the file does not mark its encoding, and None for NA


@dataclass
class RObject:
    """A vector's value is an array or a list. That of pairs is a list of names with objects."""

    type: Type
    value: Any = ()
    attributes: dict[Text, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> "RObject":
        return self.attributes.get(name, RObject(Type.NULL)).expanded()

    def expanded(self) -> "RObject":
        """Only on demand, since a few bytes can stand for a billion numbers."""
        if self.type != Type.COMPACT:
            return self
        form, state = self.value
        found = (state.value[0][1] if state.type == Type.PAIRS else state).expanded()
        if form in ("compact_intseq", "compact_realseq"):
            count, first, step = found.value
            found = RObject(Type.DOUBLE, first + step * np.arange(count))
        elif form == "deferred_string":
            known = (found.value == found.value) & (found.value != NA_INTEGER)
            texts = [f"{n:.15g}" if ok else None for n, ok in zip(found.value, known, strict=True)]
            found = RObject(Type.CHARACTER, texts)
        elif not form.startswith(("wrap_", "arrow::")):
            return self
        return RObject(found.type, found.value, self.attributes)


# A step yields the steps for the objects inside it, and is sent what they return. As recursion,
# a formula of a thousand terms would be too deep for Python.
_Step = Generator[Any, Any, Any]


def parse(data: bytes) -> tuple[RObject, str | None]:
    """The object, and the encoding of the computer that saved it. A workspace is pairs."""
    workspace = re.match(_WORKSPACE, data)
    start = workspace.end() if workspace else 0
    stream = _Lines(data, start) if data[start] == ord("A") else _Bytes(data, start)
    version, _, _ = (stream.integer() for _ in range(3))
    encoding = stream.string(stream.integer()).decode() if version > 2 else None
    steps, found = [_Walk(stream).item()], None
    while True:
        try:
            steps.append(steps[-1].send(found))
            found = None
        except StopIteration as end:
            steps.pop()
            if not steps:
                return end.value, encoding
            found = end.value


class _Bytes:
    def __init__(self, data: bytes, start: int) -> None:
        self.data, self.at, self.order = data, start + 2, ">" if data[start] == ord("X") else "<"
        self._unpack = struct.Struct(f"{self.order}i").unpack_from

    def integer(self) -> int:
        self.at += 4
        return self._unpack(self.data, self.at - 4)[0]

    def string(self, length: int) -> bytes:
        self.at += length
        return self.data[self.at - length : self.at]

    def numbers(self, kind: str, count: int) -> np.ndarray:
        found = np.frombuffer(self.data, self.order + kind, count, self.at)
        self.at += found.nbytes
        return found


class _Lines:
    """What `ascii = TRUE` writes: a line for each number and each string."""

    def __init__(self, data: bytes, start: int) -> None:
        self._line = data[start:].splitlines()[:0:-1].pop

    def integer(self) -> int:
        return NA_INTEGER if (line := self._line()) == b"NA" else int(line)

    def string(self, length: int) -> bytes:
        line = re.sub(rb"\\(.)", lambda pair: b"?" if pair[1] == b"?" else pair[0], self._line())
        return line.decode("unicode_escape").encode("latin-1")

    def numbers(self, kind: str, count: int) -> np.ndarray:
        if kind == "i4":
            return np.array([self.integer() for _ in range(count)], kind)
        lines = [self._line().decode().replace("NA", "nan") for _ in range(count)]
        hexadecimal = kind == "u1" or any("x" in line for line in lines)
        return np.array(list(map(float.fromhex if hexadecimal else float, lines)))


class _Walk:
    def __init__(self, stream: _Bytes | _Lines) -> None:
        self.stream = stream
        self.seen: list[RObject] = []  # a symbol or an environment is written only once

    def item(self, flags: int | None = None) -> _Step:
        flags = self.stream.integer() if flags is None else flags
        found = RObject(kind := Type(flags & 0xFF))
        if kind == Type.REFERENCE:
            return self.seen[(flags >> 8 or self.stream.integer()) - 1]
        if kind in _LINKED:
            return (yield from self._pairs(found, flags))
        if kind == Type.COMPACT:
            about, state, attributes = yield from self._items(3)
            return RObject(kind, (about.value[0][1].value, state), dict(attributes.value))
        found.value = yield from self._value(found)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = dict((yield self.item()).value)
        return found

    def _value(self, found: RObject) -> _Step:
        stream = self.stream
        match found.type:
            case Type.LOGICAL | Type.INTEGER:
                return stream.numbers("i4", self._length())
            case Type.DOUBLE:
                return stream.numbers("f8", self._length())
            case Type.CHARACTER:
                return self._texts(self._length())
            case Type.LIST | Type.EXPRESSION:
                return (yield from self._items(self._length()))
            case Type.SYMBOL:
                self.seen.append(found)
                return self._texts(1)[0]
            # Of the rest, nothing is kept.
            case Type.COMPLEX:
                stream.numbers("f8", 2 * self._length())
            case Type.RAW:
                stream.numbers("u1", self._length())
            case Type.SPECIAL | Type.BUILTIN:
                stream.string(self._length())
            case Type.PERSISTENT | Type.PACKAGE | Type.NAMESPACE:
                self.seen.append(found)
                stream.integer()
                self._texts(self._length())
            case Type.ENVIRONMENT:
                self.seen.append(found)
                stream.integer()
                yield from self._items(4)
            case Type.POINTER | Type.WEAK_REFERENCE:
                self.seen.append(found)
                yield from self._items(2 if found.type == Type.POINTER else 0)
            case Type.BYTECODE:
                stream.integer()
                yield self._bytecode()
        return ()

    def _length(self) -> int:
        if (length := self.stream.integer()) < 0:
            raise ValueError("a vector is too long")
        return length

    def _items(self, count: int) -> _Step:
        items = []
        for _ in range(count):
            items.append((yield self.item()))
        return items

    def _texts(self, count: int) -> list[Text]:
        integer, string = self.stream.integer, self.stream.string
        texts: list[Text] = []
        known: dict[tuple[int, bytes], Text] = {}
        for _ in range(count):
            flags, length = integer(), integer()
            if length < 0:
                texts.append(None)
                continue
            if (key := (flags, string(length))) not in known:
                known[key] = _text(*key)
            texts.append(known[key])
        return texts

    def _pairs(self, found: RObject, flags: int) -> _Step:
        found.value = []
        while flags & 0xFF in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                yield self.item()
            tag = (yield self.item()).value if flags & _HAS_TAG else None
            found.value.append((tag, (yield self.item())))
            flags = self.stream.integer()
        yield self.item(flags)
        return found

    def _bytecode(self) -> _Step:
        yield self.item()
        for _ in range(self._length()):
            kind = self.stream.integer()
            yield self._bytecode() if kind == Type.BYTECODE else self._constant(kind)

    def _constant(self, kind: int) -> _Step:
        if kind == Type.REPEATED_CODE:
            self.stream.integer()
            return
        if kind == Type.SHARED_CODE:
            _, kind = self.stream.integer(), self.stream.integer()
        yield from self._items(2 if kind in _WITH_ATTRIBUTES else 1)
        if kind in (Type.PAIRS, Type.CALL, *_WITH_ATTRIBUTES):
            yield self._constant(self.stream.integer())
            yield self._constant(self.stream.integer())


def _text(flags: int, content: bytes) -> Text:
    with suppress(UnicodeError):  # R does not check its marks
        if flags & _LATIN1:
            return content.decode("cp1252")
        if flags & _UTF8 or content.isascii():
            return content.decode()
    return content
