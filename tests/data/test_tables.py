"""A table as people save it gives the clean file's numbers, or a message with place and cause."""

import bz2
import gzip
import lzma

import pytest

import ddm
from tests.data.reading import read, saved

CLEAN = "x,y\n1.5,2\n-0.25,4000\n3,0\n"
NUMBERS = {"x": [1.5, -0.25, 3], "y": [2, 4000, 0]}
ACCENTED = "é,x,y\nç,1.5,2\nü,-0.25,4000\nß,3,0\n"

FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": ACCENTED.encode("cp1252"),
    "cp1251": ACCENTED.replace("é", "имя").encode("cp1251", errors="replace"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": "  x      y\n 1.5     2\n-0.25 4000\n 3       0\n",
    "savetxt": "# " + CLEAN,
    "savetxt with spaces": "# " + CLEAN.replace(",", " "),
    "decimal commas": "x;y\n1,5;2\n-0,25;4000\n3;0\n",
    "decimal commas and thousands": "x;y\n1,5;2\n-0,25;4.000\n3;0\n",
    "quoted decimal commas": 'x,y\n"1,5",2\n"-0,25",4000\n3,0\n',
    "thousands": 'x,y\n1.5,2\n-0.25,"4,000"\n3,0\n',
    "spaced thousands": "x;y\n1,5;2\n-0,25;4\u202f000\n3;0\n",
    "swiss thousands": "x;y\n1.5;2\n-0.25;4'000\n3;0\n",
    "currency": 'x,y\n$1.50,2 €\n-$0.25,"4,000.00 €"\n$3,0\n',
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "unusual sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "quotes": '"x","y"\n"1.5","2"\n"-0.25","4000"\n"3","0"\n',
    "padded quotes": '"x" , "y" \n"1.5" , 2\n-0.25 , 4000\n3 , "0" \n',
    "title": "Survey, second wave\n\n" + CLEAN,
    "export details": "Exported,2024\nx,3\n\n" + CLEAN,
    "group row": "left,right\n" + CLEAN,
    "empty rows": "\nx,y\n\n1.5,2\n  \n-0.25,4000\n,\n3,0\n,\n\n",
    "comment": CLEAN.replace("3,0", "# checked\n3,0"),
    "fence": f"```csv\n{CLEAN}```\n",
    "trailing columns": CLEAN.replace("\n", ",,\n"),
    "trailing columns below the header": CLEAN.replace("\n", ",\n").replace("y,", "y"),
    "trailing columns in the header": CLEAN.replace("y", "y,,"),
    "a note without a header": CLEAN.replace("\n", ",\n").replace("2,", "2,check"),
    "pandas index": ",x,y\n0,1.5,2\n1,-0.25,4000\n2,3,0\n",
    "R write.csv": '"","x","y"\n"1",1.5,2\n"2",-0.25,4000\n"3",3,0\n',
    "R write.table": '"x" "y"\n"1" 1.5 2\n"2" -0.25 4000\n"3" 3 0\n',
    "percent and truth": "x,y\n150%,2\n-25 %,4000\n300%,FALSE\n",
    "exponents and signs": "x,y\n+15E-1,2.\n−.25,4e3\n３,0\n",
    "header case and spaces": CLEAN.replace("x,y", " X ,Y\u00a0"),
    "unused columns": 'a,x,a,y,\nNA,1.5,"b,\n""c""",2,\n#DIV/0!,-0.25,,4000,\n5" nail,3,1.2.3,0,\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_clean_numbers(tmp_path, form):
    assert read(saved(tmp_path, FORMS[form])) == NUMBERS


FAULTS = [
    ("x,y\n1,\n", "row 2, column `y`: the cell is empty", "--missing"),
    ("x,y\n1,2\nNA,3\n", "row 3, column `x`: `NA`", "--missing"),
    ("x,y\n1,nan\n", "row 2, column `y`: `nan`", "--missing"),
    ("x,y\n#DIV/0!,2\n", "row 2, column `x`: `#DIV/0!`", "--missing"),
    ("x,y\n1,2\n3\n", "row 3, column 2", "--last-row 2"),
    ("x,y\n1,2\n3,4,5\n", "row 3, column 3", "--delimiter"),
    ("x,y,note\n1,2,\n1,234,5,\n3,4,\n", "row 3, column 4", "--delimiter"),
    ("x,y\n1,2,5\n2,3,5\n", "row 2, column 3", "--delimiter"),
    ("x,y,x\n1,2,3\n", "row 1: duplicate header: columns 1 (`x`) and 3", "--column x=#1"),
    ('x,y\n1,"1,234"\n', "row 2, column `y`: `1,234` could be read two ways", "--decimal"),
    ("x;y\n1;1.234\n", "row 2, column `y`: `1.234` could be read two ways", "--decimal"),
    ("x\ty\n1\t1,234\n", "row 2, column `y`: `1,234` could be read two ways", "--decimal"),
    ('x,y\n"1,5",1.234\n', "row 2, column `y`: `1.234` could be read two ways", "--decimal"),
    ("x;y\n1,5;1\n2.5;1\n", "row 3, column `x`: `2.5`", "--decimal"),
    ("x,y\nkg,m\n1,2\n", "row 2, column `x`: `kg` is not a number", "units"),
    ("x,y\n1,2\nx,y\n1,2\n", "row 3, column `x`: `x` is not a number", "correct"),
    ("x,y\n1,10²\n", "`10²` is not a number", "correct"),
    ("x,y\n1,1_0\n", "`1_0` is not a number", "correct"),
    ("x,y\n1,1 2\n", "`1 2` is not a number", "correct"),
    ("x,y\n1,01.02.2024\n", "`01.02.2024` is not a number", "correct"),
    ("x,y\n1,inf\n1,1e999\n", "row 3, column `y`: `1e999` is too large", ""),
    ("x,y\n$1,2\n€1,2\n", "column `x`: the amounts mix", ""),
    ('x,y,z\n1,2,"a\n3,4,b\n', "row 2: a quote", "quotes"),
    ("n,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "row 4: this row seems to total", "--last-row 3"),
    ("n,x,y\na,1,2\nTotal,1,\n", "row 3, column `y`", "--last-row 2"),
    ("x,y\n1,(2)\n", "`(2)` is not a number", "minus sign"),
    ("1,2\nx,y\n3,4\n", "row 2 looks like the header", "--header-row 2"),
    ("x,y\n", "no rows of data", ""),
    ("", "the file is empty", ""),
    ("1,2\n3,4\n", "no header", "--data NAME=FILE"),
    ("x,z\n1,2\n", "no data for `y`", "only `x`, `z`"),
]


@pytest.mark.parametrize(("text", "cause", "advice"), FAULTS)
def test_no_number_is_guessed(tmp_path, text, cause, advice):
    with pytest.raises(ddm.Error) as caught:
        read(saved(tmp_path, text))
    assert "t.csv" in str(caught.value)
    assert cause in caught.value.diagnostics[0].message
    assert advice in (caught.value.diagnostics[0].help or "")


@pytest.mark.parametrize(
    ("text", "options", "x", "y"),
    [
        ('x,y\n1,"1,234"\n', {"decimal": "."}, [1], [1234]),
        ('x,y\n1,"1,234"\n', {"decimal": ","}, [1], [1.234]),
        ("x;y\n1;1.234\n", {"decimal": ","}, [1], [1234]),
        ("x,y\n1,1.234\n", {}, [1], [1.234]),
        ("x;y\n1;1,234E+05\n", {}, [1], [123400]),
        ('x,y\n1.5,"1,234E+05"\n', {}, [1.5], [123400]),
        ("x,y\n1,NA\n2,3\n,4\n", {"missing": "drop"}, [2], [3]),
        ("x,y\n1,NA\n,4\n", {"missing": 0}, [1, 0], [0, 4]),
        ("x,y,x\n1,2,3\n", {"columns": {"x": "#3"}}, [3], [2]),
        ("Cost ($),y\n1,2\n", {"columns": {"x": "Cost ($)"}}, [1], [2]),
        ("1,2\n3,4\n", {"columns": {"x": "#2", "y": "#1"}}, [2, 4], [1, 3]),
        ("x,y\n1,2\nSource: us\n", {"last_row": 2}, [1], [2]),
        ("x,y\n0,0\nx,y\n1,2\n", {"header_row": 3}, [1], [2]),
        ("x:y\n1:2\n", {"delimiter": ":"}, [1], [2]),
        (
            "вес,y\n1,2\n".encode("cp1251"),
            {"encoding": "cp1251", "columns": {"x": "вес"}},
            [1],
            [2],
        ),
    ],
)
def test_options_settle_what_the_file_leaves_open(tmp_path, text, options, x, y):
    assert read(saved(tmp_path, text), **options) == {"x": x, "y": y}


def test_dropping_rows_never_mismatches_two_tables(tmp_path):
    tables = [saved(tmp_path, "x\nNA\n1\n2\n", "x.csv"), saved(tmp_path, "y\n0\n1\nNA\n", "y.csv")]
    with pytest.raises(ddm.Error, match="different rows"):
        read(tables, missing="drop")


def test_one_column(tmp_path):
    assert read(saved(tmp_path, "x\n1,5\n2,25\n\n"), {"x": 1}) == {"x": [1.5, 2.25]}
    with pytest.raises(ddm.Error, match="row 3, column `x`: the cell is empty"):
        read(saved(tmp_path, "x\n1\n\n2\n"), {"x": 1})


def test_words_of_a_header_may_be_joined(tmp_path):
    path = saved(tmp_path, "Self Lr,UnitCost,Net pay,NetPay,x-y\n1,2,3,4,5\n")
    found = read(path, {"selfLR": 1, "unit_cost": 1, "net_pay": 1})
    assert found == {"selfLR": [1], "unit_cost": [2], "net_pay": [3]}
    with pytest.raises(ddm.Error, match="xy"):
        read(path, {"selfLR": 1, "xy": 1})


def test_headers_match_loosely_but_never_two_ways(tmp_path):
    path = saved(tmp_path, "Unit cost,A,a\n1,2,3\n4,,\n")
    assert read(path, {"unit_cost": 1, "a": 0, "A": 0}) == {"unit_cost": [1, 4], "a": 3, "A": 2}
    with pytest.raises(ddm.Error, match="could be the param `ab` or `AB`"):
        read(saved(tmp_path, "Ab\n1\n"), {"ab": 1, "AB": 1})


@pytest.mark.parametrize(
    "text",
    [
        "1.5,2\n3,4\n",
        "1,5;2\n3;4\n",
        "1.5 2\n3   4\n",
        "a,b\n1.5,2\n3,4\n",
        "Costs\n1.5,2\n3,4\n",
        "Rows,2\n\nname,a,b\nu,1.5,2\nv,3,4\n",
        ",0,1\n0,1.5,2\n1,3,4\n",
        ",2020,2021\nu,1.5,2\nv,3,4\n",
        '"","V1","V2"\n"1",1.5,2\n"2",3,4\n',
        '"V1" "V2"\n"1" 1.5 2\n"2" 3 4\n',
        "u,1.5,2,\nv,3,4,\n",
    ],
)
def test_a_whole_table_goes_to_one_param(tmp_path, text):
    assert read({"A": saved(tmp_path, text)}, {"A": 2}) == {"A": [[1.5, 2], [3, 4]]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,1,2\n1.5,2,3\n", "--header-row 1"),
        ("name,2020,2021\nu,1,2\n", "--header-row 1"),
        ("NA,1\n2,3\n", "row 1, column 1"),
        ("NA\n2\n", "row 1, column 1"),
        ("about 1,1\n2,3\n", "row 1, column 1"),
        ("1,2\n3,4,5\n6,7,8\n", "row 1, column 3"),
        ("1,,2\n3,,4\n", "row 1, column 2"),
    ],
)
def test_a_doubtful_first_row_is_not_dropped(tmp_path, text, cause):
    with pytest.raises(ddm.Error, match=cause):
        read({"A": saved(tmp_path, text)}, {"A": 2})
