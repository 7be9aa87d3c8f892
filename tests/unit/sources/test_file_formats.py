"""JSON, JSON Lines, .npy, .npz, Parquet and xlsx."""

import datetime
import decimal
import gzip
import io
import json
import math
import re
import sys
import tracemalloc

import numpy as np
import pytest

from tests.unit.saving import npy, npz, parquet, read, unzipped, values, xlsx, zipped
from validation.errors import UsageError
from validation.sources.files import json_text
from validation.sources.files.layout import Hints
from validation.sources.files.stored import read_file

X = [-1.25, 0.05, 3.0, 1234.5, 1e-05, -0.5, 2.75, 1.541]
Y = [x + 1 for x in X]
ROWS = [[y, x, y] for x, y in zip(X, Y, strict=True)]
RECORDS = [{"who": "me", "x": x} for x in X]
ONE_COLUMN = [[x] for x in X]


def lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def short(value):
    return repr(value)[:24]


JSON = {
    "numbers": (X, None, X),
    "numbers as text": (list(map(str, X)), None, X),
    "lists": (ROWS, "2", X),
    "lists, every cell": ([X[:4], X[4:]], "all", X),
    "lists below a header": ([["a", "x", "b"], *ROWS], "x", X),
    "one long list in a list": ([X * 3], None, X * 3),
    "objects": (RECORDS, None, X),
    "objects, by number": (RECORDS, "2", X),
    "nested objects": ([{"y": 1.5, "state": {"x": x}} for x in X], "state.x", X),
    "objects of lists, one place": ([{"v": row} for row in ROWS], "v.2", X),
    "objects of lists, all places": ([{"n": 1, "v": X[:4]}, {"n": 2, "v": X[4:]}], "v", X),
    "arrays": ({"y": Y, "x": X}, "X", X),
    "arrays, every cell": ({"x": X, "y": Y}, "all", X + Y),
    "an array among settings": ({"seed": 7, "tags": ["a"], "none": [], "x": X}, None, X),
    "objects in an object": ({"run": {"draws": RECORDS}}, "x", X),
    "pandas, columns": ({"x": dict(enumerate(X * 3))}, None, X * 3),
    "pandas, two columns": ({"y": dict(enumerate(Y)), "x": dict(enumerate(X))}, "x", X),
    "pandas, index": (dict(enumerate(RECORDS)), None, X),
    "pandas, split": ({"columns": ["x"], "index": list(range(8)), "data": ONE_COLUMN}, None, X),
    "big integers": ([2**64 + 1, -1, 2**200 + 1], None, [2**64 + 1, -1, 2**200 + 1]),
    "infinity": ([math.inf, 1, -math.inf], None, [math.inf, 1, -math.inf]),
}


@pytest.mark.parametrize(("document", "column", "expected"), JSON.values(), ids=JSON)
def test_json(document, column, expected):
    assert values(json.dumps(document), column) == expected
    assert values(json.dumps(document, indent=2).encode("utf-16"), column) == expected


def test_json_lines():
    assert values(lines(RECORDS)) == values(lines(ROWS), "2") == values(lines(ONE_COLUMN)) == X
    assert values(lines([X[:3], X[3:]]), "all") == X
    assert values(lines([{"seed": 1}, *RECORDS]), skip=1) == X


def test_nan_is_a_value_in_json_and_null_is_left_out():
    draws, notes = read('[{"x": NaN}, {"x": null}, {"x": 2}, {}, {"x": "NA"}]')
    assert str(draws.tolist()) == "[nan, 2.0]"
    assert "2 NA cells (the first on row 2), 1 empty cell (the first on row 4)" in notes


@pytest.mark.parametrize("layout", [list, lambda x: {"x": x}, lambda x: [{"x": y} for y in x]])
def test_json_is_not_held_in_memory(layout, tmp_path, monkeypatch):
    monkeypatch.setattr(json_text, "_PIECE", 2**12)
    peaks = []
    for count in (4000, 24_000):
        (tmp_path / "draws").write_text(json.dumps(layout([n / 7 % 1 for n in range(count)])))
        tracemalloc.start()
        stored = read_file(str(tmp_path / "draws"), Hints())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert stored.count == count
    assert peaks[1] < peaks[0] + 200_000


@pytest.mark.parametrize(
    ("content", "column", "cause"),
    [
        (lines(ROWS), None, r"choose one of 1, 2, 3 with --column \(or 'all'"),
        (json.dumps({"x": X, "y": Y}), None, "choose one of 'x', 'y'"),
        (json.dumps({"a": {"x": X}, "b": {"x": Y}}), "x", "1 for 'a.x', 2 for 'b.x'"),
        (json.dumps(RECORDS), "z", "no column 'z': the numeric ones are 'x'"),
        (json.dumps([{"id": n, "x": "?"} for n in range(9)]), None, "'id', counts the rows"),
        (json.dumps(dict(enumerate(range(30)))), None, "several numeric columns"),
        ("[[1, 2], [3, 4], [5]]", "1", "row 3 has 1 cell, not 2"),
        ('[1.5, 2.5, "oops"]', None, "row 3: 'oops' is not a number"),
        ('[{"x": 1}, 2, {"x": 3}]', "x", "row 2: 2 has no cell 'x'"),
        ("[1.5,\n 2.5,\n]", None, "line 3, character 1 is not valid JSON"),
        ("[1.5, 2.5", None, "cut short"),
        ("[1.5, 2.5] and more", None, "not valid JSON"),
        ("{'x': [1.5, 2.5]}", None, "double quotes"),
        ('{"x": [1], "x": [2]}', None, "key 'x' twice"),
        ('[{"x": 1, "x": 2}]', None, "key 'x' twice"),
        ('{"seed": 42}', None, "no array of numbers"),
        ("```json\n[1.5, 2.5]\n```", None, "Markdown"),
        (lines([[1] * 21_000] * 2), None, "several numeric columns"),
        ("[]", None, "no numbers"),
        ("[" * 50_000, None, "nested"),
        ('{"a":' * 50_000, None, "nested"),
        ("[" + "9" * 90_000 + "]", None, "thousands of digits"),
        (npy(X) + npy(Y), None, "second array"),
        (npy(X) + b"rest", None, "more bytes"),
        (npy(X) + npy(np.float32(Y)), "all", "only some of those columns are float32"),
        (npz(x=X, y=Y), None, "choose one of 'x', 'y'"),
        (npz(x=np.array([{}, {}])), None, "array 'x': it holds pickled objects"),
        (npz(x=np.array([{}, {}]), y=Y), None, "choose one of 'x', 'y'"),
        (npz(x=X)[:-30], None, "damaged"),
        (zipped({"draws.csv": "1"}), None, "zip archive of 'draws.csv'"),
    ],
    ids=short,
)
def test_a_bad_file_names_its_cause(content, column, cause):
    with pytest.raises(UsageError, match=cause):
        read(content, column)


def test_arrays_appended_to_an_npy_are_read_on_request():
    draws, notes = read(npy(X) + npy(Y), "all")
    assert (draws.tolist(), notes) == (X + Y, "Read every cell of 2 arrays, one after another.")


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
@pytest.mark.parametrize("name", ["θ", "größe", "\U0001d465"])
def test_a_field_may_have_any_name(name):
    records = np.rec.fromarrays([Y, X], names=["y", name])
    draws, notes = read(npy(records), name)
    assert (draws.tolist(), notes) == (X, f"Read column {name!r}.")
    assert values(npz(run=records), name) == X


def test_npz():
    draws, notes = read(npz(np.savez_compressed, x=np.float32(X), seed=7, who=["a", "b"]))
    assert (draws.dtype, draws.tolist(), notes) == (
        "f4",
        np.float32(X).tolist(),
        "Read column 'x'.",
    )
    assert values(npz(y=Y, x=X), "x") == values(npz(table=ROWS), "2") == X
    assert values(npz(y=Y, table=ROWS, kept=np.array([{}, {}])), "table.2") == X
    assert values(npz(y=Y, table=[X[:4], X[4:]]), "table") == X


@pytest.mark.parametrize("dtype", ["float16", "float32", "float64", "uint64", "int8", "bool"])
def test_parquet_keeps_its_dtype(dtype):
    x = np.abs(X[:3]).astype(dtype)
    draws, _ = read(parquet({"who": list("abc"), "x": x}))
    assert (draws.dtype, draws.tolist()) == (dtype, x.tolist())


def test_parquet():
    arrow = pytest.importorskip("pyarrow")
    when = arrow.array(range(8), arrow.timestamp("ns"))
    index = {"pandas": json.dumps({"index_columns": ["__index_level_0__"]})}
    assert values(parquet({"when": when, "x": X, "__index_level_0__": Y}, index)) == X
    assert values(parquet({"y": Y, "state": RECORDS}), "x") == X
    assert values(parquet({"a": X[::2], "b": X[1::2]}), "all") == X
    assert values(parquet({"x": arrow.array(map(str, X)).dictionary_encode()})) == X
    assert values(parquet({"x": [decimal.Decimal(str(x)) for x in X]})) == X
    assert values(parquet({"x": [decimal.Decimal(2**100 + 1)]})) == [2**100 + 1]
    draws, _ = read(parquet({"v": arrow.array(ROWS, arrow.list_(arrow.float32()))}), "v.2")
    assert (draws.dtype, draws.tolist()) == ("f4", np.float32(X).tolist())
    draws, notes = read(parquet({"n": [2**60 + 1, 7, 7, None, 3]}, row_group_size=2))
    assert draws.tolist() == [2**60 + 1, 7, 7, 3]
    assert "1 NA cell (the first on row 4)" in notes
    for content, column, cause in [
        (parquet({"x": X, "y": Y}), None, "choose one of 'x', 'y'"),
        (parquet({"when": when, "x": X}), "when", "holds timestamp"),
        (parquet({"x": np.float32(X), "y": Y}), "all", "one at a time"),
        (parquet({"x": np.zeros(0)}), None, "no numbers"),
        (parquet({"x": X})[:-9], None, "damaged"),
    ]:
        with pytest.raises(UsageError, match=cause):
            read(content, column)


def edited(workbook, pattern, replacement):
    members, name = unzipped(workbook), "xl/worksheets/sheet1.xml"
    members[name], count = re.subn(pattern, replacement, members[name])
    assert count
    return zipped(members)


def test_xlsx():
    rows = [[None, datetime.date(2024, 1, 5), 'a\n"b"', x] for x in X]
    titled = [["Draws, run 7"], [], [None, "when", "who", "x"], *rows, [None, None, "c", "#N/A"]]
    draws, notes = read(xlsx(about=[["Made today"]], draws=titled, spare=[]))
    assert draws.tolist() == X
    assert notes == (
        "Read sheet 'draws'. Read column 'x', from row 4. Left out 1 NA cell (the first on row 12)."
    )
    two = xlsx(a=[["y"], *([y] for y in Y)], b=[["x"], *ONE_COLUMN])
    assert values(two, sheet="B") == values(two, sheet="2") == values(two, "x") == X
    assert values(xlsx(a=[[1.541], [865]] * 9)) == [1.541, 865] * 9
    assert values(xlsx(a=[["Wert"], ["0,5"], ["-1,25"]])) == [0.5, -1.25]
    assert values(edited(xlsx(a=ONE_COLUMN), rb'ref="A1:A8"', b'ref="A1:A2"')) == X
    assert values(edited(xlsx(a=[["=RAND()"]] * 3), rb"<v ?/>|<v></v>", b"<v>0.5</v>")) == [0.5] * 3
    summed = edited(xlsx(a=[*ONE_COLUMN, ["=SUM(A1:A8)"]]), rb"<v ?/>|<v></v>", b"<v>9</v>")
    for content, hints, cause in [
        (two, {}, "choose one of 'a', 'b' with --sheet"),
        (two, {"sheet": "c"}, "no sheet 'c'"),
        (xlsx(a=ROWS), {}, "choose one of 1, 2, 3"),
        (xlsx(a=[*ONE_COLUMN, ["#DIV/0!"]]), {}, "sheet 'a': row 9"),
        (xlsx(a=[*(["me", x] for x in X), ["Total", 9]]), {}, "row 9 is a 'Total' row"),
        (summed, {}, "row 9.*=SUM"),
        (xlsx(a=[["=RAND()"]] * 3), {}, "A1 has no saved result"),
        (npy(X), {"sheet": "a"}, "--sheet is for"),
    ]:
        with pytest.raises(UsageError, match=cause):
            read(content, **hints)


@pytest.mark.parametrize(
    ("module", "content"),
    [
        ("pyarrow.parquet", b"PAR1\x15\x04"),
        ("openpyxl", zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""})),
    ],
    ids=["Parquet", "xlsx"],
)
def test_a_missing_library_names_the_extra(monkeypatch, module, content):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UsageError, match=r"pip install 'samplecheck\[files\]'"):
        read(content)


WRITERS = {
    "JSON": lambda x: json.dumps({"x": x}).encode(),
    "npz": lambda x: npz(x=x),
    "Parquet": lambda x: parquet({"x": x}),
    "xlsx": lambda x: xlsx(a=[["x"], *([each] for each in x)]),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_each_format_is_checked_from_standard_input(command, monkeypatch, write):
    content = gzip.compress(write(np.random.default_rng(0).normal(size=300).tolist()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    done = command("data", "-", "--law", "norm", "--column", "x")
    assert (done.returncode, "in 300 values" in done.stdout) == (0, True), done.stderr
