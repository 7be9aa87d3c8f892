"""Generated files are read back exactly, and any input gives a result or a message."""

import gzip
import json
from functools import cache
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from tests.unit.saving import npy, npz, parquet, read, unzipped, values, xlsx, zipped
from validation.errors import LawError, UsageError
from validation.laws.expression import parse_law
from validation.laws.resolve import as_law
from validation.sources.files import decoding, json_text

REALS = st.floats(allow_nan=False)
NUMBERS = st.sampled_from([REALS, st.integers(-9, 9), st.integers(-(2**130), 2**130)])
NAMES = st.sampled_from(["x", "draw", "θ", "Größe", "run_2"])
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"])


@st.composite
def tables(draw, numbers=NUMBERS):
    """Names, rows, and the name of a column that has gaps. Its first value is none of them."""
    number = draw(numbers)
    x = [draw(number), *draw(st.lists(number | st.none(), min_size=1, max_size=30))]
    others = draw(st.lists(st.sampled_from(["who", "weight"]), unique=True))
    names = draw(st.permutations([name := draw(NAMES), *others]))
    rows = [[{"who": "me", "weight": 7}.get(each, value) for each in names] for value in x]
    return names, rows, name, [value for value in x if value is not None]


def packed(draw, content):
    return gzip.compress(content) if draw(st.booleans()) else content


@given(tables(), st.data())
def test_text_is_read_back(table, data):
    names, rows, name, expected = table
    draw = data.draw
    delimiter = draw(st.sampled_from([",", ", ", ";", "\t", "|", "   "]))
    mark = draw(st.sampled_from(".,")) if delimiter in ";\t" and len(names) > 1 else "."
    quote, gap = draw(st.sampled_from(["", '"'])), draw(st.sampled_from(["NA", "#N/A", "null"]))
    # A decimal comma with three digits behind it is rightly refused as ambiguous.
    form = draw(st.sampled_from(["{:.17e}", "{!r}"] if mark == "." else ["{:.17e}"]))

    def cell(value):
        text = form.format(value).replace(".", mark) if isinstance(value, float) else str(value)
        return quote + (gap if value is None else text) + quote

    title = draw(st.sampled_from([[], ["# made today"], ["Draws", ""]]))
    text = [*title, *(delimiter.join(map(cell, row)) for row in [names, *rows])]
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    content = (end.join(text) + draw(st.sampled_from(["", end]))).encode(draw(ENCODINGS))
    assert values(packed(draw, content), name) == expected


@given(tables(), st.data())
def test_json_is_read_back_wherever_its_pieces_are_cut(table, data):
    names, rows, name, expected = table
    draw = data.draw
    records = [dict(zip(names, row, strict=True)) for row in rows]
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    number = str(names.index(name) + 1)
    layouts = [
        ([columns[name]], None),
        ([rows], number),
        ([[names, *rows]], name),
        ([records], name),
        ([columns], name),
        ([{"note": '"], {', "run": {"seed": 1, "draws": records}}], name),
        (rows, number),
        (records, name),
    ]
    documents, column = layouts[draw(st.integers(0, len(layouts) - 1))]
    indent, escaped = draw(st.sampled_from([None, 1])), draw(st.booleans())
    text = "\n".join(json.dumps(each, indent=indent, ensure_ascii=escaped) for each in documents)
    with mock.patch.object(json_text, "_PIECE", draw(st.integers(1, 300))):
        assert values(packed(draw, text.encode(draw(ENCODINGS))), column) == expected


DTYPES = st.sampled_from(["<f8", ">f8", "f4", "f2", "i1", ">i4", "i8", "u8", "?"])


@given(arrays(DTYPES, st.tuples(st.integers(2, 9), st.integers(2, 4))), st.data())
def test_arrays_are_read_back_in_their_dtype(table, data):
    draw = data.draw
    place = draw(st.integers(0, table.shape[1] - 1))
    fields = np.rec.fromarrays(table.T, names=list("abcd")[: table.shape[1]])
    layouts = [
        (table[:, place], None),
        (table, str(place + 1)),
        (np.asfortranarray(table), str(place + 1)),
        (fields, "abcd"[place]),
    ]
    array, column = layouts[draw(st.integers(0, len(layouts) - 1))]
    save = draw(st.sampled_from([None, np.savez, np.savez_compressed]))
    draws, _ = read(packed(draw, npz(save, seed=1, x=array) if save else npy(array)), column)
    assert draws.dtype == table.dtype.newbyteorder("=")
    np.testing.assert_array_equal(draws, table[:, place])


INT64 = st.integers(-(2**63), 2**63 - 1)


@given(tables(st.sampled_from([REALS, INT64])), st.integers(1, 40), st.booleans())
def test_parquet_is_read_back(table, group, dictionary):
    names, rows, name, expected = table
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    content = parquet(columns, row_group_size=group, use_dictionary=dictionary)
    assert values(content, name) == expected


# openpyxl writes 16 digits.
SHORT = st.floats(-1e300, 1e300).map(lambda x: float(f"{x:.15g}"))


@given(tables(st.sampled_from([SHORT, st.integers(-999, 999)])), st.integers(0, 2), st.booleans())
def test_a_sheet_is_read_back(table, margin, titled):
    names, rows, name, expected = table
    top = [["Draws"], []] if titled else []
    sheet = [[None] * margin + row for row in [*top, names, *rows]]
    assert values(xlsx(about=[["Made today"]], draws=sheet), name) == expected


def outcome(content, column=None, **hints):
    """Some draws, or a message that begins with the file's name."""
    try:
        return len(values(content, column, **hints)) > 0
    except UsageError as error:
        return bool(str(error).partition("draws: ")[2])


SCRAPS = [
    *("0", "1", "2.5", "1,541", "9" * 25, "9" * 400, "-", "e9", "nan", "inf", "NA", "null", "²"),
    *("x", "Total", "sep=", "#", "*", "//", '"', '"x"', "'", ",", ";", ":", "\t", " ", "\0"),
    *("[", "]", "{", "}", "(", "\n", "\n", "\n", "\r", "\ufeff"),
]
COLUMNS = st.sampled_from([None, None, "1", "2", "x", "x.1", "all", "", "²"])
HINTS = st.fixed_dictionaries(
    {},
    optional={
        "skip": st.integers(0, 3),
        "mark": st.sampled_from(".,"),
        "delimiter": st.sampled_from(",; \t1#"),
        "encoding": st.sampled_from(["utf-16", "latin-1", "hex", "idna", "utf-7"]),
    },
)
DOCUMENTS = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(SCRAPS),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(
            st.sampled_from(["x", "0", "1", "", "data", "columns"]), inner, max_size=3
        )
    ),
    max_leaves=12,
)
TEXTS = st.one_of(
    st.lists(st.sampled_from(SCRAPS), max_size=40).map("".join),
    st.lists(DOCUMENTS.map(json.dumps), max_size=3).map("\n".join),
    st.text(),
)


@given(TEXTS | st.binary(), COLUMNS, st.just({}) | HINTS, st.sampled_from([7, 2**20]))
def test_any_text_gives_draws_or_a_message(content, column, hints, piece):
    with mock.patch.object(decoding, "_PIECE", piece):
        assert outcome(content, column, **hints)


@cache
def sound_file(kind):
    x = [0.5, 1.5, -2.0]
    return {
        "npy": lambda: npy(np.rec.fromarrays([x], names="x")),
        "npz": lambda: npz(np.savez_compressed, x=x),
        "gzip": lambda: gzip.compress(json.dumps({"x": x}).encode(), mtime=0),
        "Parquet": lambda: parquet({"x": x}),
        "xlsx": lambda: xlsx(a=[["x"], x]),
    }[kind]()


@pytest.mark.parametrize("kind", ["npy", "npz", "gzip", "Parquet", "xlsx"])
@given(st.integers(0, 9999), st.integers(0, 9), st.binary(max_size=4), st.booleans())
def test_a_damaged_file_gives_draws_or_a_message(kind, place, removed, added, within):
    def damaged(content):
        at = place % len(content)
        return content[:at] + added + content[at + removed :]

    content = sound_file(kind)
    if within and kind in ("npz", "xlsx"):  # or else the archive's checksum finds it first
        members = unzipped(content)
        name = sorted(members)[place % len(members)]
        assert outcome(zipped(members | {name: damaged(members[name])}))
    else:
        assert outcome(damaged(content))


FAMILIES = sorted(
    name
    for name, family in vars(stats).items()
    if isinstance(family, stats.rv_continuous | stats.rv_discrete)
)
ARGUMENTS = st.recursive(
    st.sampled_from(
        ["0", "1", "2", "0.5", "1e3", "2**64", "1e308", "inf", "pi", "True", "x", "[1]"]
    ),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from([*"+-*/^", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["-", "sqrt", "log", "exp"]), inner)
    ),
    max_leaves=3,
)
KEYWORDS = st.sampled_from(["", "", "", "", "loc=", "scale=", "*", "**"])
CALLS = st.builds(
    "{}({})".format,
    st.sampled_from(FAMILIES) | st.sampled_from(["randint", "binom", "poisson"]),
    st.lists(st.builds(str.__add__, KEYWORDS, ARGUMENTS), max_size=4).map(", ".join),
)
REPEATS = st.builds(
    lambda before, after, count: f"norm({before * count}1{after * count})",
    st.sampled_from(["", "(", "[", "-", "1+", "2**", "exp(", "lambda:", "not "]),
    st.sampled_from(["", ")", "]", "()", ".a", "0"]),
    st.sampled_from([2, 45, 150, 450, 5000]),
)


@given(CALLS | REPEATS | st.text())
def test_any_text_gives_a_law_or_a_message(text):
    try:
        low, high = as_law(parse_law(text)).support
    except (UsageError, LawError) as error:
        message = str(error)
    else:
        message = "a law" if low <= high else ""
    assert "law" in message
