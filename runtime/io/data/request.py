"""What is asked of a source of data: which names, and how to read its tables."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

from ddm.errors import Error
from ddm.runtime.io.text import shown

DROP = "drop"
DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Reading:
    """The options that settle what a file leaves open. None means that the file must tell."""

    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    last_row: int | None = None
    missing: float | str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise Error(f"the decimal mark must be `.` or `,`, not `{self.decimal}`")
        delimiter = self.delimiter
        if delimiter is not None and not re.fullmatch(r'[^\w"\r\n\0]', str(delimiter)):
            raise Error(
                f"`{delimiter}` cannot be the delimiter",
                help="give one sign, such as `;`, or the word `tab` or `space`",
            )
        for row in (self.header_row, self.last_row):
            if row is not None and (not isinstance(row, int) or row < 0):
                raise Error(f"`{row}` is not the number of a row")
        is_number = isinstance(self.missing, Real) and not math.isnan(self.missing)
        if not is_number and self.missing not in (None, DROP):
            raise Error(f"`missing` must be `{DROP}` or a number, not `{self.missing}`")
        for text in (self.sheet, self.encoding):
            if not isinstance(text, str | None):
                raise Error(f"a sheet or an encoding is named by text, not by `{text}`")


def _words(header: str) -> str:
    """A header without what people and R change: letter case, and `_` as a space or dot."""
    return re.sub(r"[\s_.-]+", "_", unicodedata.normalize("NFKC", header).strip().casefold())


def folded(header: str) -> str:
    """A header's `_words` without the breaks between them, so that `Unit cost` is `unitCost`."""
    return re.sub(r"(?<=[^\W\d]{2})_(?=[^\W\d]{2})", "", _words(header))


@dataclass(frozen=True)
class Request:
    """What is wanted from a source of data.

    `names` are still to be found, out of all the model's `params`, each with its axes.
    """

    params: Mapping[str, int]
    optional: Collection[str]
    names: Sequence[str]
    reading: Reading

    def header_of(self, name: str) -> str:
        return self.reading.columns.get(name, name)

    def match(self, headers: Sequence[str], where: str, is_table: bool = True) -> dict[str, int]:
        """The place among `headers` of each name that is there. An exact spelling wins."""
        exact, loose = defaultdict(list), defaultdict(list)
        spoken_for = {self.header_of(name) for name in self.params}
        for place, header in enumerate(headers):
            exact[header.strip()].append(place)
            if header.strip() not in spoken_for:
                loose[folded(header)].append(place)
        found: dict[str, int] = {}
        claimed: dict[int, str] = {}
        for name in self.names:
            header = self.header_of(name).strip()
            places = exact.get(header)
            # Among arrays, `N` and `n` are two things, and a default must not yield to the other.
            if not places and (is_table or len(header) > 1 or name not in self.optional):
                near = loose.get(folded(header), [])
                places = [each for each in near if _words(headers[each]) == _words(header)] or near
                if places and claimed.setdefault(places[0], name) != name:
                    raise Error(
                        f"{where}: `{shown(headers[places[0]])}` could be the param "
                        f"`{claimed[places[0]]}` or `{name}`",
                        help="spell it as the model does, or choose with --column NAME=HEADER",
                    )
            if places and len(places) > 1:
                first, second = (f"{each + 1} (`{shown(headers[each])}`)" for each in places[:2])
                raise Error(
                    f"{where}: duplicate header: columns {first} and {second} both name `{name}`",
                    help=f"rename one, or choose by position with --column {name}=#{places[0] + 1}",
                )
            if places:
                found[name] = places[0]
            elif re.fullmatch(r"#[1-9][0-9]{0,8}", header) and int(header[1:]) <= len(headers):
                found[name] = int(header[1:]) - 1
        return found
