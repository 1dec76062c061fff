"""The reader of large files, forced onto small ones, against the careful reader."""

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
    "truths": lambda draw: draw.choice(["TRUE", "false"]),
    "empty": lambda draw: "",
}
ODD_CELLS = [
    *("", " ", "NA", "nan", "inf", "-inf", "TRUE", "5%", "$5", "€5", "1,234", "1.234", "1,5"),
    *("1.5", "1.234,5", "1,234.5", "1 234", "01.234", "1.234e5", "1e999", "1e-999", "-0", "+1"),
    *("1.", ".5", ".", "-", "e5", "1e", "1e+", "1e5e5", "--1", "1-", "1..2", "1.5x", "0x10", "1_0"),
    *(" 1 ", "\t1", "−1", "１", "1" * 30, "9007199254740993", '"1"', '"1', '1"', '"1" ', ' "1"'),
    *('""', '"1""2"', '"1\n"', '"1,5"', "\r", "\0", "\ufeff1", "Total", "# a", "1984"),
    *(
        "\f1",
        "1\x1c",
        "\u00a01",
        "1\u2003",
        "1\x85",
        "+-1",
        "1d5",
        "nan(1)",
        "1\x01",
        '"a"" ,"',
        "#",
    ),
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
    kinds = [
        draw.choice([*PLAIN, *PLAIN, "truths"] if each in "xy" else list(OTHER)) for each in headers
    ]
    quoted = draw.choice([(), (), ("names", "dates"), OTHER])
    padding = draw.choice([""] * 9 + [" "])

    def cell(kind):
        text = OTHER[kind](draw).replace(".", mark)
        if kind in quoted or any(sign in text for sign in (delimiter, '"', "\n")):
            return '"' + text.replace('"', '""') + '"'
        return padding + text

    rows = [[cell(kind) for kind in kinds] for _ in range(draw.randint(3, 40))]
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
    return (
        datum.value.shape,
        datum.value.tobytes(),
        datum.is_boolean,
        list(datum.columns),
        list(datum.rows),
    )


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
    """Says whether the quick readers answered, by name and as a whole, if the table is sound."""
    from ddm.errors import Error
    from ddm.runtime.io.data import bulk, delimited, parsers, regular
    from ddm.runtime.io.data.request import Reading, Request
    from ddm.runtime.io.text import decode

    reading = Reading(**draw.choice(OPTIONS))
    request = Request({"x": 1, "y": 1}, (), ["x", "y"], reading)

    try:
        text = decode(raw, "t", reading.encoding)
    except Error:
        return []

    def careful(request):
        return delimited.read_table(text, "t", reading, request)

    def quick(parser):
        with mock.patch.object(bulk, "parser_for", lambda size: parser):
            named = _outcome(lambda: bulk.contents(text, "t", request))
            return named, _outcome(lambda: bulk.whole(text, "t", reading))

    with (
        mock.patch.multiple(bulk, MIN_SIZE=0, END_ROWS=draw.choice([1, 2, 3])),
        mock.patch.object(regular, "PIECE_SIZE", draw.choice([1, 100, 1000, 1000])),
    ):
        named, whole = quick(parsers.NumpyParser())
        assert (named, whole) == quick(parsers.ArrowParser()), (raw, reading)
    outcomes = [
        (named, _outcome(lambda: careful(request).contents(request))),
        (whole, _outcome(lambda: careful(None).whole())),
    ]
    assert all(found in (None, expected) for found, expected in outcomes), (raw, reading)
    return [found is not None for found, expected in outcomes if not isinstance(expected[0], str)]
