"""The reader of large files, forced onto small ones, against the careful reader."""

import io
from unittest import mock

PLAIN = {
    "integers": lambda draw: str(draw.randint(-999, 999)),
    "long": lambda draw: repr(draw.gauss(0, 1) * 10 ** draw.randint(-6, 6)),
    "short": lambda draw: f"{draw.gauss(0, 50):.2f}",
    "doubtful": lambda draw: f"{draw.uniform(1, 999):.3f}",
    "mostly whole": lambda draw: draw.choice(["7"] * 20 + ["1.234", "1.234", "0.234", "1.5e3"]),
    "exponents": lambda draw: f"{draw.gauss(0, 1):.{draw.choice([3, 18])}e}",
}
OTHER = {
    **PLAIN,
    "names": lambda draw: draw.choice(["Lyon", "Italy", "Malmö", "a,b", "a;b", 'a "b"', "a\nb"]),
    "dates": lambda draw: f"2024-01-{draw.randint(10, 28)}",
    "empty": lambda draw: "",
}
ODD_CELLS = [
    *("", " ", "NA", "nan", "inf", "-inf", "TRUE", "5%", "$5", "€5", "1,234", "1.234", "1,5"),
    *("1.5", "1.234,5", "1,234.5", "1 234", "01.234", "1.234e5", "1e999", "1e-999", "-0", "+1"),
    *("1.", ".5", ".", "-", "e5", "1e", "1e+", "1e5e5", "--1", "1-", "1..2", "1.5x", "0x10", "1_0"),
    *(" 1 ", "\t1", "−1", "１", "1" * 30, "9007199254740993", '"1"', '"1', '1"', '"1" ', ' "1"'),
    *('""', '"1""2"', '"1\n"', '"1,5"', "\r", "\0", "\ufeff1", "Total", "# a", "1984"),
]
ODD_LINES = ["", "  ", ",,", ";;", "# note", '# a "b', "```", "1", "1,2,3,4,5,6", "x,y", "\x1a"]
OPTIONS = [
    *[{}] * 6,
    *({"missing": 0}, {"missing": "drop"}, {"decimal": ","}, {"decimal": "."}, {"header_row": 1}),
    *({"header_row": 0}, {"last_row": 2}, {"last_row": 9}, {"encoding": "latin-1"}),
]


def table(draw):
    """The bytes of a table in some dialect, with few faults or none."""
    delimiter, mark = draw.choice(
        [",.", ",.", ",.", ";,", ";,", ";.", "\t.", "\t,", ",,", " .", "|."]
    )
    headers = draw.choice(["xy", "xy", "x", "yx", "nxy", "xny", "xyn", " xy", "xy ", "nxmy"])
    kinds = [draw.choice(list(PLAIN if each in "xy" else OTHER)) for each in headers]
    quoted = draw.choice([(), (), ("names", "dates"), OTHER])
    padding = draw.choice([""] * 9 + [" "])

    def cell(kind):
        text = OTHER[kind](draw).replace(".", mark)
        if kind in quoted or any(sign in text for sign in (delimiter, '"', "\n")):
            return '"' + text.replace('"', '""') + '"'
        return padding + text

    rows = [[cell(kind) for kind in kinds] for _ in range(draw.randint(1, 30))]
    for _ in range(draw.choice([0, 0, 1, 1, 2, 5])):
        draw.choice(rows)[draw.randrange(len(kinds))] = draw.choice(ODD_CELLS)
    lines = [delimiter.join(row) for row in rows]
    for _ in range(draw.choice([0, 0, 0, 1, 2])):
        lines.insert(draw.randint(0, len(lines)), draw.choice(ODD_LINES))
    above = draw.choice([[]] * 5 + [["A title", ""], [f"sep={delimiter}"]])
    header = [delimiter.join(each.strip() for each in headers)] * (draw.random() < 0.9)
    end = draw.choice(["\n"] * 6 + ["\r\n"] * 4 + ["\r", "\r\r\n"])
    text = end.join(above + header + lines) + draw.choice([end, end, "", 3 * end])
    encoding = draw.choice(["utf-8"] * 5 + ["utf-8-sig", "utf-16", "cp1252"])
    return text.encode(encoding, "replace") + draw.choice([b""] * 30 + [b"\xff", b"\x1a"])


def _facts(datum):
    return datum.value.shape, datum.value.tobytes(), list(datum.columns), list(datum.rows)


def _outcome(read):
    """Every bit, row number and word that a user could see."""
    from ddm.errors import Error
    from ddm.runtime.io.data.datum import Datum

    try:
        found = read()
    except Error as error:
        return str(error), error.diagnostics[0].help
    if isinstance(found, Datum):
        return _facts(found)
    return found and ([(name, _facts(each)) for name, each in found.found.items()], found.headers)


def check_agreement(raw, draw):
    """Says, of reading by name and as a whole, whether the quick reader gave the outcome."""
    from ddm.runtime.io.data import bulk, delimited, scan
    from ddm.runtime.io.data.request import Reading, Request
    from ddm.runtime.io.text import decode

    reading = Reading(**draw.choice(OPTIONS))
    request = Request({"x": 1, "y": 1}, (), ["x", "y"], reading)

    def careful(request):
        return delimited.read_table(decode(raw, "t", reading.encoding), "t", reading, request)

    with (
        mock.patch.multiple(bulk, MIN_BYTES=0, SAMPLE_ROWS=draw.choice([1, 2, 5])),
        mock.patch.object(scan, "PIECE_CELLS", draw.choice([1, 8, 40, 1000])),
    ):
        named = _outcome(lambda: bulk.contents(io.BytesIO(raw), "t", request))
        whole = _outcome(lambda: bulk.whole(io.BytesIO(raw), "t", reading))
    if named is not None:
        assert named == _outcome(lambda: careful(request).contents(request)), (raw, reading)
    if whole is not None:
        assert whole == _outcome(lambda: careful(None).whole()), (raw, reading)
    return named is not None, whole is not None
