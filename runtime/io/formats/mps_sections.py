"""Reads the sections of an MPS or QPS file, in free or fixed format, into plain lists."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ddm.errors import Error
from ddm.runtime.io.formats.source import Source, integers_refused
from ddm.runtime.io.text import shown

# The columns of the six fields of the fixed format, and of the gaps around them.
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 62))
_SENSES = {"MIN": False, "MINIMIZE": False, "MAX": True, "MAXIMIZE": True}
_DISCRETE_SECTIONS = {
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
}
_DISCRETE_BOUNDS = {
    "BV": "binary variables",
    "LI": "integer variables",
    "UI": "integer variables",
    "SC": "semi-continuous variables",
    "SI": "semi-integer variables",
}
# Headers that may carry arguments. Any other is one word, so that a free-format line of data
# may start in the first column, even with the word RHS.
_WITH_ARGUMENTS = ("NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")


class Entry(NamedTuple):
    row: int
    column: int
    value: float
    line: int


class Quadratic(NamedTuple):
    """The quadratic part of a row, or of the objective if `row` is None."""

    section: str
    row: int | None
    line: int
    entries: list[Entry]


class Cone(NamedTuple):
    name: str
    kind: str
    parameter: float
    line: int
    columns: list[int]


class Sections:
    """What the file says. Rows and columns are numbered in their order of appearance."""

    def __init__(self, source: Source, fixed: bool) -> None:
        self.source = source
        self.maximize = False
        self.rows: dict[str, int] = {}
        self.row_kinds: list[str] = []
        self.row_lines: list[int] = []
        self.columns: dict[str, int] = {}
        self.column_lines: list[int] = []
        self.entries: list[Entry] = []
        self.right_sides: dict[int, tuple[float, int]] = {}
        self.ranges: dict[int, tuple[float, int]] = {}
        self.lower: dict[int, tuple[float, int]] = {}
        self.upper: dict[int, tuple[float, int]] = {}
        self.quadratics: list[Quadratic] = []
        self.cones: list[Cone] = []
        self._fixed = fixed
        self._line = 0
        self._section = ""
        self._objective_name: tuple[str, int] | None = None
        self._first_sets: dict[str, str] = {}
        self._readers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._outside,
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._name_objective,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": lambda words: self._row_values(words, self.right_sides),
            "RANGES": lambda words: self._row_values(words, self.ranges),
            "BOUNDS": self._bound,
            "QUADOBJ": self._quadratic,
            "QMATRIX": self._quadratic,
            "QSECTION": self._quadratic,
            "QCMATRIX": self._quadratic,
            "CSECTION": self._cone_member,
        }
        self._read()

    @property
    def objective(self) -> int | None:
        """The row that OBJNAME names, or else the first of type N."""
        if self._objective_name is None:
            return self.row_kinds.index("N") if "N" in self.row_kinds else None
        name, line = self._objective_name
        if name not in self.rows or self.row_kinds[self.rows[name]] != "N":
            raise self.source.fault(line, f"there is no row of type N named `{shown(name)}`")
        return self.rows[name]

    def _read(self) -> None:
        reader: Callable[[list[str]], None] = self._outside
        for line, text in enumerate(self.source.lines, 1):
            self._line, words = line, text.split()
            if not words or text[0] == "*" or (words[0] == "*" and not self._fixed):
                continue
            if not text[0].isspace() and self._is_header(words):
                if words[0].upper() == "ENDATA":
                    self._check_end()
                    return
                reader = self._open(words[0].upper(), text[len(words[0]) :].strip())
            else:
                reader(self._fields(text, words))
        raise self._fault("the file ends without ENDATA", "it may have been cut short")

    def _check_end(self) -> None:
        """Refuses what follows the end. Some files hold their quadratic part there."""
        for line, text in enumerate(self.source.lines[self._line :], self._line + 1):
            self._line = line
            if text.upper().startswith(tuple(self._readers)):
                raise self._fault("a section follows ENDATA", "keep only the last ENDATA")

    def _is_header(self, words: list[str]) -> bool:
        if len(words) > 1:
            return words[0].upper() in _WITH_ARGUMENTS
        return self._section not in ("OBJSENSE", "OBJSENS", "OBJNAME", "CSECTION") or (
            words[0].upper() in (*self._readers, *_DISCRETE_SECTIONS, "ENDATA")
        )

    def _fields(self, text: str, words: list[str]) -> list[str]:
        if self._fixed and not self._section.startswith("OBJ"):
            words = [word for start, end in _FIELDS if (word := text[start:end].strip())]
            used = text.split(" $")[0]
            if any(used[start:end].strip() for start, end in _GAPS):
                raise self._fault("the line does not keep to the columns of the fixed format")
        if "$" in text:
            # A dollar sign starts a comment where a row's name could stand.
            for place, word in enumerate(words[2:], 2):
                if word[0] == "$" and word not in self.rows and word not in self.columns:
                    return words[:place]
        return words

    def _open(self, section: str, argument: str) -> Callable[[list[str]], None]:
        if section in _DISCRETE_SECTIONS:
            raise integers_refused(self.source.span(self._line), _DISCRETE_SECTIONS[section])
        if section not in self._readers:
            raise self._fault(
                f"`{shown(section)}` is not a section of an MPS file",
                f"the sections are {', '.join(self._readers)} and ENDATA",
            )
        self._section = section
        reader = self._readers[section]
        if section in ("OBJSENSE", "OBJNAME") and argument:
            reader([argument])
        elif section.startswith("Q"):
            if section == "QCMATRIX" and not argument:
                raise self._fault("QCMATRIX needs the name of a row")
            row = self._find(self.rows, argument, "ROWS") if argument else None
            row = None if row == self.objective else row
            self.quadratics.append(Quadratic(section, row, self._line, []))
        elif section == "CSECTION":
            self._open_cone(argument.split())
        return reader

    def _fault(self, message: str, help: str | None = None) -> Error:
        return self.source.fault(self._line, message, help)

    def _find(self, names: dict[str, int], name: str, section: str) -> int:
        if name not in names:
            raise self._fault(f"`{shown(name)}` is not declared in {section}")
        return names[name]

    def _outside(self, words: list[str]) -> None:
        raise self._fault("expected the name of a section, such as ROWS, in the first column")

    def _sense(self, words: list[str]) -> None:
        if len(words) != 1 or words[0].upper() not in _SENSES:
            raise self._fault("expected MIN or MAX")
        self.maximize = _SENSES[words[0].upper()]

    def _name_objective(self, words: list[str]) -> None:
        self._objective_name = " ".join(words), self._line

    def _row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in ("N", "L", "G", "E"):
            raise self._fault("expected a row's type (N, L, G or E) and its name")
        kind, name = words
        if name in self.rows:
            first = self.row_lines[self.rows[name]]
            raise self._fault(f"the row `{shown(name)}` was already declared on line {first}")
        self.rows[name] = len(self.rows)
        self.row_kinds.append(kind.upper())
        self.row_lines.append(self._line)

    def _column(self, words: list[str]) -> None:
        if len(words) > 1 and words[-2].strip("'\"") == "MARKER" and words[-2] not in self.rows:
            raise integers_refused(self.source.span(self._line))
        if len(words) not in (1, 3, 5):
            raise self._fault("expected a column's name, then one or two pairs of row and value")
        column = self._declare(words[0])
        for place in range(1, len(words), 2):
            row = self._find(self.rows, words[place], "ROWS")
            value = self.source.number(self._line, words[place + 1])
            self.entries.append(Entry(row, column, value, self._line))

    def _declare(self, name: str) -> int:
        if name not in self.columns:
            self.columns[name] = len(self.columns)
            self.column_lines.append(self._line)
        return self.columns[name]

    def _in_first_set(self, name: str) -> bool:
        """Whether this is the first set of right sides, ranges or bounds, which alone counts."""
        return not name or self._first_sets.setdefault(self._section, name) == name

    def _row_values(self, words: list[str], values: dict[int, tuple[float, int]]) -> None:
        if not 2 <= len(words) <= 5:
            raise self._fault("expected a set's name, then one or two pairs of row and value")
        named = len(words) % 2
        for place in range(named, len(words), 2):
            row = self._find(self.rows, words[place], "ROWS")
            value = self.source.number(self._line, words[place + 1], infinite=True)
            counts = self._in_first_set(words[0] if named else "")
            if counts and values.setdefault(row, (value, self._line))[0] != value:
                name, first = shown(words[place]), values[row][1]
                raise self._fault(f"`{name}` was already given a value on line {first}")

    def _bound(self, words: list[str]) -> None:
        kind, *names = words or [""]
        kind = kind.upper()
        if kind in _DISCRETE_BOUNDS:
            raise integers_refused(self.source.span(self._line), _DISCRETE_BOUNDS[kind])
        if kind not in ("UP", "LO", "FX", "FR", "MI", "PL"):
            raise self._fault("expected a type of bound: UP, LO, FX, FR, MI or PL")
        needs_value = kind in ("UP", "LO", "FX")
        if not needs_value + 1 <= len(names) <= 3:
            raise self._fault("expected a bound's type, its set, a column and a value")
        value = math.nan
        if needs_value or len(names) == 3:
            value = self.source.number(self._line, names.pop(), infinite=True)
        column = self._find(self.columns, names[-1], "COLUMNS")
        if not self._in_first_set(names[0] if len(names) == 2 else ""):
            return
        if kind in ("LO", "FX", "FR", "MI"):
            self.lower[column] = value if needs_value else -math.inf, self._line
        if kind in ("UP", "FX", "FR", "PL"):
            self.upper[column] = value if needs_value else math.inf, self._line

    def _quadratic(self, words: list[str]) -> None:
        if len(words) not in (3, 5):
            raise self._fault("expected two columns and a value")
        first = self._find(self.columns, words[0], "COLUMNS")
        for place in range(1, len(words), 2):
            second = self._find(self.columns, words[place], "COLUMNS")
            value = self.source.number(self._line, words[place + 1])
            self.quadratics[-1].entries.append(Entry(first, second, value, self._line))

    def _open_cone(self, words: list[str]) -> None:
        if len(words) not in (2, 3):
            raise self._fault("expected a cone's name, its parameter and its type")
        parameter = self.source.number(self._line, words[1]) if len(words) == 3 else 0.0
        self.cones.append(Cone(words[0], words[-1].upper(), parameter, self._line, []))

    def _cone_member(self, words: list[str]) -> None:
        self.cones[-1].columns.append(self._find(self.columns, " ".join(words), "COLUMNS"))


def read_sections(source: Source) -> Sections:
    """Try the free format, then the fixed one, whose names may hold blanks.

    If both fail, the one that read further names the fault.
    """
    faults = []
    for fixed in (False, True):
        try:
            return Sections(source, fixed)
        except Error as fault:
            faults.append(fault)
    raise max(faults, key=lambda fault: span.line if (span := fault.diagnostics[0].span) else 0)
