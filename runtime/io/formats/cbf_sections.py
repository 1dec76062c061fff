"""Reads the items of a CBF file (Friberg's Conic Benchmark Format, versions 1 to 4)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ddm.runtime.io.formats.source import Source, check_size, integers_refused
from ddm.runtime.io.text import shown
from ddm.runtime.sets.packing import packed_size

LATEST_VERSION = 4
COORDINATES = {
    "OBJFCOORD": ("matrix variable", "row", "column"),
    "OBJACOORD": ("variable",),
    "FCOORD": ("constraint", "matrix variable", "row", "column"),
    "ACOORD": ("constraint", "variable"),
    "BCOORD": ("constraint",),
    "HCOORD": ("matrix constraint", "variable", "row", "column"),
    "DCOORD": ("matrix constraint", "row", "column"),
}


class Domain(NamedTuple):
    """A cone, in which the next `size` variables or constraints lie."""

    kind: str
    size: int
    line: int


class Order(NamedTuple):
    order: int
    line: int


class Sections:
    """What the file says, up to CHANGE, which starts the next problem of a sequence."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.maximize = False
        self.constant = 0.0
        self.domains: dict[str, list[Domain]] = {"VAR": [], "CON": []}
        self.orders: dict[str, list[Order]] = {"PSDVAR": [], "PSDCON": []}
        self.weights: dict[str, list[list[float]]] = {"POWCONES": [], "POW*CONES": []}
        self.entries = {key: source.entries([], [], fields) for key, fields in COORDINATES.items()}
        self._lines = [
            line for line, text in enumerate(source.lines, 1) if text.lstrip()[:1] not in "#"
        ]
        self._next = 0
        self._read()

    def _read(self) -> None:
        readers: dict[str, Callable[[str], None]] = {
            "VER": self._version,
            "OBJSENSE": self._sense,
            "INT": self._integers,
            "OBJBCOORD": self._constant,
            **dict.fromkeys(self.weights, self._weights),
            **dict.fromkeys(self.orders, self._orders),
            **dict.fromkeys(self.domains, self._domains),
            **dict.fromkeys(COORDINATES, self._coordinates),
        }
        seen: dict[str, int] = {}
        while self._next < len(self._lines):
            line = self._lines[self._next]
            key = self.source.lines[line - 1].strip()
            self._next += 1
            if not seen and key != "VER":
                raise self.source.fault(line, "a CBF file starts with VER")
            if key == "CHANGE":
                break
            if key not in readers:
                advice = f"{list(seen)[-1]} may have more lines than it declares"
                message = f"expected a keyword of CBF, found `{shown(key)}`"
                raise self.source.fault(line, message, None if key.isalpha() else advice)
            if seen.setdefault(key, line) != line:
                raise self.source.fault(line, f"{key} was already given on line {seen[key]}")
            readers[key](key)
        if "OBJSENSE" not in seen:
            raise self.source.fault(len(self.source.lines), "the file ends without OBJSENSE")

    def _words(self, count: int, what: str) -> tuple[int, list[str]]:
        if self._next == len(self._lines):
            raise self.source.fault(len(self.source.lines), f"the file ends before {what}")
        line = self._lines[self._next]
        self._next += 1
        words = self.source.lines[line - 1].split()
        if len(words) != count:
            raise self.source.fault(line, f"expected {what}")
        return line, words

    def _wholes(self, count: int, what: str, least: int = 0) -> tuple[int, list[int]]:
        line, words = self._words(count, what)
        return line, [self.source.whole(line, word, least=least) for word in words]

    def _number(self, what: str) -> float:
        line, [word] = self._words(1, what)
        return self.source.number(line, word)

    def _version(self, key: str) -> None:
        line, [version] = self._wholes(1, "the version", least=1)
        if version > LATEST_VERSION:
            message = f"this is version {version} of CBF, and ddm reads 1 to {LATEST_VERSION}"
            raise self.source.fault(line, message)

    def _sense(self, key: str) -> None:
        line, [word] = self._words(1, "MIN or MAX")
        if word.upper() not in ("MIN", "MAX"):
            raise self.source.fault(line, "expected MIN or MAX")
        self.maximize = word.upper() == "MAX"

    def _integers(self, key: str) -> None:
        _, [count] = self._wholes(1, "the number of integer variables")
        if count:
            raise integers_refused(self.source.span(self._lines[self._next - 2]))

    def _constant(self, key: str) -> None:
        self.constant = self._number("the objective's constant")

    def _weights(self, key: str) -> None:
        line, [count, total] = self._wholes(2, "the numbers of cones and of their parameters")
        for _ in range(count):
            _, [length] = self._wholes(1, "the number of a cone's parameters", least=1)
            self.weights[key].append([self._number("a cone's parameter") for _ in range(length)])
        found = sum(map(len, self.weights[key]))
        if found != total:
            raise self.source.fault(line, f"{key} declares {total} parameters, but has {found}")

    def _orders(self, key: str) -> None:
        header, [count] = self._wholes(1, "the number of matrices")
        for _ in range(count):
            line, [order] = self._wholes(1, "the order of a matrix", least=1)
            self.orders[key].append(Order(order, line))
        size = sum(packed_size(each.order) for each in self.orders[key])
        check_size(size, "matrix entries", self.source.span(header))

    def _domains(self, key: str) -> None:
        what = "variables" if key == "VAR" else "constraints"
        header, [total, count] = self._wholes(2, f"the numbers of {what} and of cones")
        check_size(total, what, self.source.span(header))
        for _ in range(count):
            line, [kind, size] = self._words(2, "a cone and its size")
            self.domains[key].append(Domain(kind, self.source.whole(line, size), line))
        found = sum(each.size for each in self.domains[key])
        if found != total:
            message = f"{key} declares {total} {what}, but its cones hold {found}"
            raise self.source.fault(header, message)

    def _coordinates(self, key: str) -> None:
        header, [count] = self._wholes(1, f"the number of entries of {key}")
        lines = self._lines[self._next : self._next + count]
        self._next += len(lines)
        texts = [self.source.lines[line - 1] for line in lines]
        entries = self.source.entries(lines, texts, COORDINATES[key])
        if len(lines) < count:
            message = f"{key} declares {count} entries, but the file ends after {len(lines)}"
            raise self.source.fault(header, message, "it may have been cut short")
        self.entries[key] = entries
