"""Any bytes give numbers or a `ddm.Error`, and a table in any dialect is never misread.
The reader of large files, forced onto small ones, agrees with the careful one.

For a long, coverage-guided run, install atheris and use
`python -m tests.data.fuzz -max_total_time=600 -timeout=10`.
"""

import contextlib
import csv
import io
import random
import sys
from decimal import Decimal

from tests.data.differential import check_agreement, table

PIECES = [
    *'xyXY0123456789,,;;\t|\n\n\n""..%-+e #$\'\r\0\u00a0−é',
    *("x,y\n", "x;y\n", "1,234", "1.5", "NA", "TRUE", "inf", "sep=;\n", "Total", "```", "1e999"),
]
# The delimiter, the decimal mark and the thousands separator of programs in several countries.
DIALECTS = [
    (",", ".", ""),
    (",", ".", ","),
    (";", ",", ""),
    (";", ",", "."),
    (";", ",", "\u00a0"),
    (";", ".", "'"),
    ("\t", ".", ","),
    ("\t", ",", "."),
]


def read(raw, by_name, **options):
    from ddm.runtime.io.data.delimited import read_table
    from ddm.runtime.io.data.request import Reading, Request
    from ddm.runtime.io.text import decode

    reading = Reading(**options)
    request = Request({"x": 1, "y": 1}, (), ["x", "y"], reading) if by_name else None
    table = read_table(decode(raw, "t"), "t", reading, request)
    if request is None:
        return table.whole().value.T.tolist()
    return [datum.value.tolist() for datum in table.contents(request).found.values()]


def check_any(raw):
    from ddm.errors import Error

    pieces = "".join(PIECES[each % len(PIECES)] for each in raw).encode()
    options = [{}, {"missing": 0}, {"decimal": ","}, {"header_row": 1}, {"last_row": 2}]
    for content in (raw, pieces):
        for by_name in (True, False):
            with contextlib.suppress(Error):
                read(content, by_name, **options[len(raw) % len(options)])
        check_agreement(content, random.Random(raw))


def check_spliced(raw):
    """An ordinary table with a few of the bytes in it, since chance alone makes few tables."""
    draw = random.Random(raw[:4])
    content = table(draw)
    at = draw.randint(0, len(content))
    check_agreement(content[:at] + raw[4:12] + content[at:], draw)


def check_round_trip(draw):
    """Only a number that could be read two ways may be refused, and `decimal` settles it."""
    from ddm.errors import Error

    delimiter, mark, group = draw.choice(DIALECTS)
    count = draw.randint(1, 4)
    columns = [
        [Decimal(draw.randint(-size, size)).scaleb(-places) for _ in range(count)]
        for size, places in ((10 ** draw.randint(1, 8), draw.choice([0, 1, 3])) for _ in "xy")
    ]
    signs = str.maketrans({".": mark, ",": group})
    stream = io.StringIO()
    stream.write(draw.choice(["", "A title\n", "A title, with a comma\n\n", f"sep={delimiter}\n"]))
    writer = csv.writer(stream, delimiter=delimiter, quoting=draw.choice([0, csv.QUOTE_ALL]))
    writer.writerow("xy")
    writer.writerows(
        [f"{each:,f}".translate(signs) for each in row] for row in zip(*columns, strict=True)
    )
    raw = stream.getvalue().encode(draw.choice(["utf-8", "utf-16", "cp1252"]))
    for by_name in (True, False):
        try:
            found = read(raw, by_name)
        except Error as error:
            assert "two ways" in str(error), raw
            found = read(raw, by_name, decimal=mark)
        assert found == [list(map(float, column)) for column in columns], raw


def check_bytes(raw):
    check_any(raw)
    check_spliced(raw)
    check_round_trip(random.Random(raw))


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["ddm"]):
        import ddm.runtime.io.data.files  # noqa: F401
    atheris.Setup(sys.argv, check_bytes)
    atheris.Fuzz()
