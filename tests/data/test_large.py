"""A large table gives what the careful reader gives, with pyarrow and without."""

import gzip
import math
import random
import struct
import sys
import tracemalloc
from decimal import Decimal
from itertools import product

import numpy as np
import pytest

import ddm
from ddm.runtime.io.data import bulk, delimited, parsers
from tests.data.differential import check_agreement, table
from tests.data.reading import read, saved

ROWS = 12_000


@pytest.fixture(params=["pyarrow", "numpy"])
def library(request, monkeypatch):
    monkeypatch.setattr(parsers, "ARROW_FROM_BYTES", 0)
    if request.param == "numpy":
        monkeypatch.setitem(sys.modules, "pyarrow.csv", None)
    parser = parsers.parser_for(0)
    assert isinstance(parser, parsers.ArrowParser) == (request.param == "pyarrow")
    return parser


def parsed(parser, cells):
    return parser.numbers("".join(f"{cell};\n" for cell in cells).encode(), ";", 2, [0])[0]


def near_a_tie(draw):
    """The decimal of up to 19 digits that is closest to halfway between two floats."""
    low = draw.uniform(1, 10) * 10.0 ** draw.randint(-30, 30)
    middle = (Decimal(low) + Decimal(math.nextafter(low, math.inf))) / 2
    return f"{middle:.{draw.randint(15, 18)}e}"


def exact_tie(draw):
    return str(Decimal(2 * draw.randrange(2**52, 2**53) + 1) * Decimal(2) ** draw.randint(-4, 9))


NUMBERS = {
    "any bits": lambda draw: repr(struct.unpack("d", draw.randbytes(8))[0]),
    "shortest": lambda draw: repr(draw.gauss(0, 1)),
    "short": lambda draw: f"{draw.gauss(0, 100):.{draw.randint(0, 4)}f}",
    "long": lambda draw: f"{draw.gauss(0, 1) * 10 ** draw.randint(-9, 9):.{draw.randint(0, 25)}f}",
    "integers": lambda draw: str(draw.getrandbits(draw.randint(1, 70))),
    "near ties": near_a_tie,
    "ties": exact_tie,
    "extremes": lambda draw: f"{draw.getrandbits(draw.randint(1, 64))}E{draw.randint(-345, 310):+}",
}


@pytest.mark.parametrize("kind", NUMBERS)
def test_numbers_are_rounded_as_float_rounds_them(library, kind):
    draw = random.Random(0)
    cells = [cell for _ in range(5000) if math.isfinite(float(cell := NUMBERS[kind](draw)))]
    assert parsed(library, cells).tobytes() == np.array(list(map(float, cells))).tobytes()


def test_every_short_string_is_a_number_only_if_float_says_so(library):
    def outcome(read, cell):
        try:
            return repr(float(read(cell)))
        except ValueError:
            return None

    for cell in ("".join(each) for n in range(5) for each in product("07.e-+ ", repeat=n)):
        assert outcome(lambda c: parsed(library, [c])[0], cell) == outcome(float, cell), cell


def test_random_tables_give_the_careful_outcome():
    draw = random.Random(0)
    answered = [each for _ in range(600) for each in check_agreement(table(draw), draw)]
    # Agreement would be empty if the quick reader always declined.
    assert np.mean(answered) > 1 / 3


@pytest.fixture
def careful_rows(monkeypatch):
    """The number of rows in each table that the careful reader builds."""
    counts = []
    build = delimited.build_table

    def counting(*arguments):
        built = build(*arguments)
        counts.append(len(built.rows))
        return built

    monkeypatch.setattr(delimited, "build_table", counting)
    return counts


FORMS = {
    "plain": ("x,y\n", "{x},{y}\n", str.encode),
    "index": (",x,y\n", "{n},{x},{y}\n", str.encode),
    "R": ('"","x","y"\n', '"{n}",{x},{y}\n', str.encode),
    "text": ("town,x,y\n", '"Malmö, ""{n}"" SE",{x},{y}\n', str.encode),
    "dates": ("day,x,y\n", "2024-01-31,{x},{y}\n", str.encode),
    "quoted": ('"x","y"\r\n', '"{x}","{y}"\r\n', str.encode),
    "padded": ("x, y\n", "  {x}, {y} \n", str.encode),
    "spaces": ("# x y\n", "{x} {y}\n", str.encode),
    "empty columns": ("x,y,,\n", "{x},{y},,\n", str.encode),
    "Excel": ("Title\r\n\r\nx,y\r\n", "{x},{y}\r\n", lambda text: text.encode("utf-8-sig")),
    "commas": ("Ort;x;y\n", "Köln;{x};{y}\n", lambda text: text.replace(".", ",").encode("cp1252")),
    "UTF-16": ("x\ty\r", "{x}\t{y}\r", lambda text: text.encode("utf-16")),
    "packed": ("x,y\n", "{x},{y}\n", lambda text: gzip.compress(text.encode(), 1)),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_large_files_keep_every_digit_and_are_quick(tmp_path, library, careful_rows, form):
    header, row, encode = FORMS[form]
    values = np.random.default_rng(0).normal(size=(ROWS, 2)).tolist()
    rows = (row.format(n=n, x=x, y=y) for n, (x, y) in enumerate(values))
    path = saved(tmp_path, encode(header + "".join(rows)))
    found = read(path)
    assert [list(each) for each in zip(found["x"], found["y"], strict=True)] == values
    assert read({"A": path}, {"A": 2}) == {"A": values}
    assert max(careful_rows) <= 2 * bulk.END_ROWS


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,1.5,2.5x", "row 9001, column `y`: `2.5x` is not a number"),
        ("a,,2", "row 9001, column `x`: the cell is empty"),
        ("a,1e999,2", "row 9001, column `x`: `1e999` is too large"),
        ('a,"1,5",2', "row 9001, column `x`: `1,5` is not a number with the decimal mark"),
        ("a,1,2,3", "row 9001, column 4"),
        ('"a,1,2', "row 9001: a quote is out of place"),
        ("a" * 200_000 + ",1,2", "row 9001: .* too long"),
    ],
    ids=lambda text: text[:12],
)
def test_a_late_fault_is_named(tmp_path, library, row, cause):
    good = "a,1.5,2\n"
    with pytest.raises(ddm.Error, match=f"t.csv, {cause}"):
        read(saved(tmp_path, "name,x,y\n" + good * 8999 + row + "\n" + good * 3000))


def test_a_row_of_totals_leaves_a_large_file_quick(tmp_path, library, careful_rows):
    rows = "a,1.5,2\n" * ROWS
    path = saved(tmp_path, f"name,x,y\n{rows}Total,{1.5 * ROWS},{2 * ROWS}\n,,\n\n")
    assert read(path, last_row=ROWS + 1) == {"x": [1.5] * ROWS, "y": [2] * ROWS}
    assert max(careful_rows) <= 2 * bulk.END_ROWS
    with pytest.raises(ddm.Error, match=f"row {ROWS + 2}: this row seems to total"):
        read(path)


@pytest.mark.parametrize(
    ("odd", "y"),
    [("", []), ("b,NA,1", []), ("b,1.5,5%", [0.05]), ('"b\nc",1.5,3', [3]), ("b,1.5,TRUE", [1])],
)
def test_an_odd_row_in_the_middle_is_read_carefully(tmp_path, library, odd, y):
    half = "a,1.5,2\n" * (ROWS // 2)
    found = read(saved(tmp_path, f"name,x,y\n{half}{odd}\n{half}"), missing="drop")
    assert found["y"] == [2] * (ROWS // 2) + y + [2] * (ROWS // 2)


def test_a_number_among_integers_that_could_be_read_two_ways_is_refused(tmp_path, library):
    half = "1;2\n" * ROWS
    with pytest.raises(ddm.Error, match=f"row {ROWS + 2}, column `x`: `1.000` could be read two"):
        read(saved(tmp_path, f"x;y\n{half}1.000;2\n{half}"))


def test_a_late_cell_of_an_unused_column_settles_the_mark(tmp_path, library):
    path = saved(tmp_path, "x;z\n" + "1.234;1\n" * ROWS + "1.234;1,5\n" + "1.234;1\n" * 99)
    assert set(read(path, {"x": 1})["x"]) == {1234}


def test_empty_lines_in_a_wide_table_take_no_room(tmp_path):
    row = ",".join("1" * 2000) + "\n"
    path = saved(tmp_path, row * 25 + "\n" * 200_000 + row)
    tracemalloc.start()
    shape = np.shape(read({"A": path}, {"A": 2})["A"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert shape == (26, 2000)
    assert peak < 100e6
