"""A large table gives what the careful reader gives, which sees only a few of its rows."""

import gzip
import math
import random
import struct
import tracemalloc
from decimal import Decimal
from itertools import product

import numpy as np
import pytest

import ddm
from ddm.runtime.io.data import bulk, delimited, digits
from tests.data.differential import check_agreement, table
from tests.data.reading import read, saved

ROWS = 12_000


def parsed(cells, mark="."):
    text = "".join(f"{cell};" for cell in cells).encode()
    data = np.frombuffer(text + bytes(-len(text) % 8), np.uint8)
    ends = np.flatnonzero(data == ord(";"))
    return digits.parse(data, np.append(0, ends[:-1] + 1), ends, mark).values


def by_float(cell):
    try:
        return float(cell) if math.isfinite(float(cell)) else math.nan
    except ValueError:
        return math.nan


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
def test_numbers_are_rounded_as_float_rounds_them(kind):
    draw = random.Random(0)
    cells = [NUMBERS[kind](draw) for _ in range(20_000)]
    expected = np.array([by_float(cell) for cell in cells])
    assert parsed(cells).tobytes() == expected.tobytes()
    assert parsed([cell.replace(".", ",") for cell in cells], ",").tobytes() == expected.tobytes()


@pytest.mark.parametrize("before", ["", "123456", "0.2345678901234"])
@pytest.mark.parametrize("among", ["1", "1e+10"])
def test_every_short_string_is_a_number_only_if_float_says_so(before, among):
    cells = [before + "".join(each) for n in range(6) for each in product("07.e-+:", repeat=n)]
    cells += [among] * (len(cells) // 10)
    assert parsed(cells).tobytes() == np.array([by_float(cell) for cell in cells]).tobytes()


def test_random_tables_give_the_careful_outcome():
    draw = random.Random(0)
    answered = [check_agreement(table(draw), draw) for _ in range(1200)]
    # Agreement would be empty if the quick reader always declined.
    assert (np.mean(answered, axis=0) > 0.6).all()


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
    "text": ("town,x,y\n", '"Malmö, ""{n}""\nSE",{x},{y}\n', str.encode),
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
def test_ordinary_large_files_keep_every_digit_and_are_scanned(tmp_path, careful_rows, form):
    header, row, encode = FORMS[form]
    values = np.random.default_rng(0).normal(size=(ROWS, 2)).tolist()
    rows = (row.format(n=n, x=x, y=y) for n, (x, y) in enumerate(values))
    path = saved(tmp_path, encode(header + "".join(rows)))
    found = read(path)
    assert [list(each) for each in zip(found["x"], found["y"], strict=True)] == values
    assert read({"A": path}, {"A": 2}) == {"A": values}
    assert max(careful_rows) < 2 * bulk.SAMPLE_ROWS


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
def test_a_late_fault_is_named_without_reading_all_carefully(tmp_path, careful_rows, row, cause):
    good = "a,1.5,2\n"
    with pytest.raises(ddm.Error, match=f"t.csv, {cause}"):
        read(saved(tmp_path, "name,x,y\n" + good * 8999 + row + "\n" + good * 3000))
    assert max(careful_rows) < 2 * bulk.SAMPLE_ROWS


def test_gaps_and_totals_leave_a_large_file_quick(tmp_path, careful_rows):
    half = "a,1.5,2\n" * (ROWS // 2)
    path = saved(tmp_path, f"name,x,y\n{half}\nb,NA,5%\n{half}Total,{1.5 * ROWS},{2 * ROWS}\n")
    with pytest.raises(ddm.Error, match=f"row {ROWS + 4}: this row seems to total"):
        read(path, missing=0)
    found = read(path, missing="drop", last_row=ROWS + 3)
    assert found == {"x": [1.5] * ROWS, "y": [2] * ROWS}
    assert max(careful_rows) < 2 * bulk.SAMPLE_ROWS


def test_a_late_cell_of_an_unused_column_settles_the_mark(tmp_path):
    path = saved(tmp_path, "x;z\n" + "1.234;1\n" * ROWS + "1.234;1,5\n" + "1.234;1\n" * 9)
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
