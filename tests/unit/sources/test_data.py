import bz2
import gzip
import itertools
import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.meta import mutants
from tests.unit.saving import npy
from validation.errors import UsageError
from validation.laws.expression import parse_law
from validation.sources.files.layout import Hints
from validation.sources.files.stored import read_file
from validation.statistics.printing import Printing

VALUES = [-1.25, 0.05, 3.0, 1234.5, 1e-05, -0.5, 2.75, 0.125]
TEXTS = [repr(value) for value in VALUES]
PLAIN = "\n".join(TEXTS) + "\n"


def table(head, row, mark="."):
    rows = [row.format(i=i + 1, x=text.replace(".", mark)) for i, text in enumerate(TEXTS)]
    return "\n".join([head] * bool(head) + rows) + "\n"


GRID = np.column_stack([np.arange(8), VALUES, np.ones(8)])
FILES = {
    "plain": (PLAIN, None),
    "no last newline": (PLAIN.strip(), None),
    "CRLF": (PLAIN.replace("\n", "\r\n"), None),
    "CR": (PLAIN.replace("\n", "\r"), None),
    "BOM": (PLAIN.encode("utf-8-sig"), None),
    "UTF-16": (table("größe\tn", "{x}\t1").encode("utf-16"), "GRÖSSE"),
    "UTF-16, no mark": (PLAIN.encode("utf-16-le"), None),
    "Windows": (table("n;Größe", "1;{x}", ",").encode("cp1252"), "größe"),
    "decimal commas": (table("", "{x}", ","), None),
    "decimal commas, header": (table("Wert", "{x}", ","), None),
    "decimal commas, quoted": (table("name,x", 'a,"{x}"', ","), None),
    "decimal commas, spaces": (table("x y", "{x} 1,5", ","), "x"),
    "sep line": (table("sep=;\nx;who", "{x};me"), None),
    "R": (table('"","x"', '"{i}",{x}'), None),
    "R, csv2": (table('"";"x"', '"{i}";{x}', ","), None),
    "R, table": (table('"x"', '"{i}" {x}'), None),
    "R, no header": (table("", '"{i}",{x}'), None),
    "pandas": (table(",0", "{i},{x}"), None),
    "title": (table("Draws of 2026, run 7\n\nwho,X\n", "me,{x}"), "x"),
    "title, padded": (table("Draws;;\n;;\nn;x;\n[1];[m];", "7;{x};", ","), "x"),
    "savetxt": (table("# made today\n# a b", "  7.0   {x}"), "b"),
    "comments and blanks": (table("% MATLAB\nx", "{x} # why\n\n// note"), None),
    "text with commas and breaks": (table("note,x", '"a, b\nc",{x}'), None),
    "a break in the first row": (table("x,note", '{x},"a\nb"'), None),
    "an empty first cell": (table("who,x,unit\nme,,mm", "me,{x},mm"), None),
    "missing": (table("who,x", "me,{x}\nyou,NA\nwe,\nit,#N/A"), None),
    "typeset": (PLAIN.replace("-", "\u2212").replace("1234.5", '"1,234.5"'), None),
    "by number": (table("", "7.5|{x}"), "2"),
    "titles with numbers": (table("R version 4.3.1\n05.01.2024\nN(0,1)", "{x}"), None),
    "a title, and a name with digits": (table("Air,\nwhere,PM2.5 run 1", "here,{x}"), None),
    "a banner": (table("*********\n* Draws *\n*********", "{x}"), None),
    "R's print": (table("", "[1] {x}"), None),
    "a law as the title": (table("Exp(1.5)", "{x}"), None),
    "a numbered list": (table("", "(run {i}) {x}"), None),
    "a log": (table("", "[0.{i}] [info] {x}"), None),
    "settings above": (table('{"seed": 42}', "{x}"), None),
    "a name like Parquet's mark": (table("PAR1,PAR2", "{x},1.5"), "par1"),
    "full width": (PLAIN.replace(".", "\uff0e").replace("5", "\uff15"), None),
    "Fortran": (PLAIN.replace("1e-05", "0.1D-04"), None),
    "every cell": (" ".join(TEXTS[:3]) + "\n" + " ".join(TEXTS[3:6]) + "\n" + " ".join(TEXTS[6:]), "all"),
    "npy, every cell": (npy(np.reshape(VALUES, (4, 2))), "all"),
    "gzip": (gzip.compress(PLAIN.encode("utf-16")), None),
    "npy": (npy(np.array(VALUES, ">f8")), None),
    "npy, table": (gzip.compress(npy(GRID)), "2"),
    "npy, by columns": (npy(np.asfortranarray(GRID)), "2"),
    "npy, records": (npy(np.rec.fromarrays(GRID.T, names="a,b,c")), "B"),
}  # fmt: skip


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "draws").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return str(tmp_path / "draws")

    return save


def values_in(path, column=None, **options):
    stored = read_file(path, Hints(column, **options))
    return stored.rows(0, stored.count).tolist()


@pytest.mark.parametrize(("content", "column"), FILES.values(), ids=FILES)
def test_a_file_as_people_save_it(saved, content, column):
    assert values_in(saved(content), column) == VALUES


def test_what_is_left_out_is_counted(saved):
    notes = read_file(saved(FILES["missing"][0] + "\n"), Hints()).notes
    assert notes[1] == (
        "Left out 16 NA cells (the first on line 3), 8 empty cells (the first on line 4), "
        "1 empty row (the first on line 34)."
    )
    notes = read_file(saved("x\n1.5\n########\n2.5\n# why\n"), Hints()).notes
    assert notes[1] == "Left out 2 comment lines (the first on line 3)."


DICE = [3, 1, 4, 1, 5, 2, 6] * 4
ROLLS = "".join(f"{roll}\n" for roll in DICE)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("0\n" + ROLLS, {}, DICE),  # pandas' name for the column
        ("0\n" + ROLLS + "0\n", {}, [0, *DICE, 0]),
        ("roll\n0\n" + ROLLS, {}, [0, *DICE]),
        ("Dice, run 7\nwho,roll 1\n" + "".join(f"me,{roll}\n" for roll in DICE), {}, DICE),
        ("Draws, in mm\n-0,5\n-0,5\n1,5\n", {}, [-0.5, -0.5, 1.5]),
        ('"15,1"\n"10,3"\n', {}, [15.1, 10.3]),
        ("1\nNA\n" + "9" * 400, {}, [1, math.inf]),
        ("1,541\n1,498\n", {"mark": "."}, [1541, 1498]),
        ("1.541\n1.498\n", {"mark": ","}, [1541, 1498]),
        ("a b\n#N/A 1.5\n7 #N/A\n7 2.5 # why\n", {"column": "b"}, [1.5, 2.5]),
        (",x\n,0\n,1\n,0\n", {}, [0, 1, 0]),
        ("x\n1.5", {}, [1.5]),
        ("Draws\nseed 42\n" + ROLLS, {}, DICE),
        ("28\n" + ROLLS, {"skip": 1}, DICE),
        (",".join(map(str, DICE)), {}, DICE),
        ("Seed,42\n\nwho,x\n" + "".join(f"me,{roll}\n" for roll in DICE), {}, DICE),
        ("id,x\n1,99797\n2,1e+05\n3,99763\n", {"column": "x"}, [99797, 100000, 99763]),
        ("x\n18,5\n17\n16,5\n15,5\n14\n13,5\n", {}, [18.5, 17, 16.5, 15.5, 14, 13.5]),
        ("1.5\n0.1234567-100\n", {}, [1.5, 0.1234567e-100]),
        ("who,n\n" + "SD,1\nNY,2\n" * 5, {}, [1, 2] * 5),
    ],
)
def test_lines_that_could_be_read_two_ways(saved, content, options, expected):
    assert values_in(saved(content), **options) == expected


CELLS = st.sampled_from(["NA", "", "7", "-2.5", "1e-3", '"0.25"', " 8 ", "TRUE", "inf", "1D2"])
MEANINGS = {"TRUE": 1, "1D2": 100, '"0.25"': 0.25}


SCRAPS = ["0", "1", "2.5", "-", "e9", "x", "NA", "#", '"', ",", ";", "\t", " ", "\n", "\n", "\n"]


@given(st.lists(st.sampled_from(SCRAPS), max_size=40), st.sampled_from([None, "2", "all"]))
def test_any_text_gives_numbers_or_a_message(tmp_path_factory, scraps, column):
    path = tmp_path_factory.mktemp("scraps") / "draws"
    path.write_text("".join(scraps))
    try:
        outcome = values_in(path, column)
    except UsageError as error:
        outcome = str(error)
    assert outcome


@given(st.lists(CELLS, min_size=1, max_size=30), st.sampled_from(["me", '"a\nb"', "# c\nme"]))
def test_every_route_reads_the_same(tmp_path_factory, texts, who):
    path = tmp_path_factory.mktemp("routes") / "draws"
    path.write_text("who,x\nme,1\n" + "".join(f"{who},{text}\n" for text in texts))
    filled = [text for text in texts if text not in ("NA", "")]
    assert values_in(path, "x") == [1, *(MEANINGS.get(text) or float(text) for text in filled)]


def test_many_chunks_keep_values_and_line_numbers(saved):
    whole = [2**60 + n for n in range(120_000)]
    text = "x\n" + "".join(f"{n}\n" for n in whole)
    assert values_in(saved(text)) == whole
    assert values_in(saved(text + "NA\n0.5\n")) == [*map(float, whole), 0.5]
    with pytest.raises(UsageError, match="line 120,003: 'oops' is not a number"):
        values_in(saved(text + "1\noops\n"))


@pytest.mark.parametrize(
    ("content", "column", "cause"),
    [
        ("", None, "empty"),
        ("x\n", None, "no numbers"),
        ("a,b\n1.5,2.5\n", None, "choose one of 'a', 'b' with --column"),
        ("a,b\n1.5,2.5\n", "c", "no column 'c'"),
        ("x,x\n1.5,2.5\n", "x", "--column 1 or 2"),
        ("3,14\n2,72\n", None, "one number or two columns"),
        ("x\n1.2.3\n1.5\n2.5\n", None, "line 2: '1.2.3'"),
        ("a,x\nu,1.5\nv,2.5\nw,3,5\ny,1\n", None, "line 4 has 3 cells"),
        ("1.5\n2.5\n#DIV/0!\n3.5\n", None, "line 3"),
        ("who,x\nme,about 1.5\nyou,2.5\nwe,3.5\n", None, "line 2, column 2"),
        ("who,x\nme,about 15\nyou,25\nwe,35\n", None, "line 2, column 2"),
        ("who,x\nme,#DIV/0!\nyou,2.5\nwe,3.5\n", None, "line 2, column 2"),
        ("who,x\nme,1.5\nyou,2.5\nTotal,4\n\n", None, "line 4 is a 'Total' row"),
        ("who,x\nme,1.5\nyou,2.5\nSumme,4\n", None, "line 4 is a 'Summe' row"),
        ("# draws\n1.5 2.5\n0.5 3.5\n", None, "choose one of 1, 2"),
        ("Results\n1.5,2.5\n0.5,3.5\n", None, "choose one of 1, 2"),
        ("index,t\n1.5,2.5\n0.5,3.5\n", None, "choose one of 'index', 't'"),
        ('"Length, mm"\n18,5\n17,5\n', None, "one number or two columns"),
        ("a,b\n2,04\n3,01\n", None, "one number or two columns"),
        ('x,note\n1.5,a\n2.5,"5 in\n3.5,b\n4.5,c\n', None, "line 3 opens a quote"),
        ("1\n2\n\noops\n" + ROLLS, None, "line 4: 'oops'"),
        ("x\nERR\nERR\n1.5\n2.5\n", None, "line 2: 'ERR'"),
        ("1.5\n2.5\n#\xa1NUM!\n", None, "line 3"),
        ("id,x\n" + "".join(f"{n},0.{n}V\n" for n in range(9)), None, "'id', counts the rows"),
        ("x\n" + "1.593\n865\n" * 5, None, "decimals or thousands"),
        ("x =\n 1.0e+03 *\n 1.5930\n 1.6830\n", None, "common factor"),
        (npy(np.zeros((3, 0))), None, "no numbers"),
        ("1.5\n1_0\n2\n", None, "line 2"),
        ("1.5\n" + "1" * 3_000_000, None, "line 2 is longer than the limit"),
        (b"PK\x03\x04rest", None, "zip archive"),
        (bz2.compress(PLAIN.encode()), None, "not with gzip"),
        (pickle.dumps(VALUES), None, "a pickle, which is never loaded"),
        ("(1.5, 2.5, 3.5)\n(0.5, 4.5, 1.5)\n", None, "a number with a bracket"),
        ("[1.5 2.5 3.5]\n[0.5 4.5 1.5]\n", None, "a number with a bracket"),
        ("a b\n1.5 ********\n2.5 3.5\n0.5 1.5\n", "b", "line 2, column 2"),
        (" 1.500********\n 2.500   3.500\n 0.500   1.500\n", "2", "line 1"),
        ("count\nabout 1521\n1451\n1574\n", None, "line 2: 'about 1521'"),
        (bytes(range(256)), None, "not text"),
        (gzip.compress(PLAIN.encode() * 999, mtime=0)[:-20], None, "cannot read"),
        (npy(np.array([{}], dtype=object)), None, "pickled"),
        (npy(np.ones(99))[:-8], None, "cut short"),
        (npy(GRID), None, "choose one of 1, 2, 3"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_bad_file_names_its_cause(saved, content, column, cause):
    with pytest.raises(UsageError, match=cause):
        values_in(saved(content), column)


@pytest.mark.parametrize(
    "first",
    ["********", "*", "??????", "undefined", "Indeterminate", "Err:502", "0x1.8p-1", "(1.5+2j)",
     "np.float64(0.5)", "<0.001", "about 7", "1.5e-3abc", "(0.3963)"],
)  # fmt: skip
def test_a_damaged_first_value_is_no_header(saved, first):
    with pytest.raises(UsageError, match=r"line 1: .* is not a number"):
        values_in(saved(f"{first}\n{PLAIN}"))


@pytest.mark.parametrize(
    ("first", "meaning"),
    [("-nan(ind)", "nan"), ("nan(0x8000)", "nan"), ("-1.#IND00", "nan"), ("1.#QNAN", "nan"),
     ("NaNQ", "nan"), ("1.#INF", "inf"), ("-\u221e", "-inf"), ("-.inf", "-inf")],
)  # fmt: skip
def test_other_spellings_of_nan_and_infinity_are_values(saved, first, meaning):
    assert list(map(repr, values_in(saved(f"{first}\n{PLAIN}")))) == [meaning, *TEXTS]


@pytest.mark.parametrize("cell", ["1" * 90_000, "1." + "1" * 90_000, "1," * 45_000], ids=len)
def test_a_huge_cell_is_refused(saved, cell):
    """A pattern that backtracks takes minutes over each of these."""
    with pytest.raises(UsageError, match="line 9"):
        values_in(saved(f"{PLAIN}{cell}x\n{PLAIN}"))
    with pytest.raises(UsageError, match="line 1"):
        values_in(saved(f"{cell}x\n{PLAIN}"), delimiter="\t")


@pytest.mark.parametrize(
    ("later", "dtype"), [(2**64 - 1, "uint64"), (2**127, "object"), (-(2**200) - 1, "object")]
)
def test_integers_of_any_size_are_exact(saved, later, dtype):
    whole = [2**62 + n % 7 for n in range(60_000)] + [later, 5]  # more than one chunk
    stored = read_file(saved("".join(f"{n}\n" for n in whole)), Hints())
    assert (stored.dtype, stored.rows(0, stored.count).tolist()) == (dtype, whole)
    assert stored.rises == sum(a < b for a, b in itertools.pairwise(whole))


def test_flags_settle_what_is_ambiguous(saved):
    assert values_in(saved("3,14\n2,72\n"), mark=",") == [3.14, 2.72]
    assert values_in(saved("3,14\n2,72\n"), "2", delimiter=",") == [14, 72]
    assert values_in(saved("вес;n\n1.5;2\n".encode("cp1251")), "Вес", encoding="cp1251") == [1.5]  # noqa: RUF001


@pytest.mark.parametrize(("form", "decimals", "digits"), [("%.2f", 2, 3), ("%.5e", None, 6), ("%r", None, None)])  # fmt: skip
def test_the_printed_precision_is_inferred(form, decimals, digits):
    x = np.random.default_rng(0).normal(size=999) * np.geomspace(1e-30, 1, 999) ** (
        decimals is None
    )
    seen = Printing.of(np.array([float(form % value) for value in x.tolist()]))
    assert (seen.decimals, seen.digits) == (decimals, digits)


def test_laws_are_parsed():
    assert parse_law("gamma(2, scale=3)").mean() == 6
    assert parse_law(" stats.uniform(-pi, 2 * pi) ").mean() == 0
    assert parse_law("norm").std() == 1
    assert parse_law("randint(1, 3**41 + 1)").args == (1, 3**41 + 1)
    assert parse_law("norm(10**30, 2**-1)").support() == (-math.inf, math.inf)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gama(2)", "did you mean gamma"),
        ("normal(0, 1)", "did you mean norm"),
        ("gamma", r"do not fit gamma\(a, loc=0, scale=1\)"),
        ("norm(0, sd=1)", "do not fit"),
        ("norm(", "cannot read"),
        ("norm(open('made', 'w'))", "not a number"),
        ("norm(0, 1).rvs()", "no law called"),
        ("norm(9**9**9**9)", "cannot be computed"),
        ("norm(inf - inf)", "cannot be computed"),
        ("poisson(2**1000 * 2**1000)", "cannot be computed"),
        ("randint(0, inf)", "needs a finite high"),
        ("randint(-2**1023, 2**1023)", "needs a low within"),
        ("randint(0, 2^64)", "write a power with"),
        ("norm(loc=0, loc=1)", "gives loc twice"),
        ("norm(0, loc=1)", "do not fit"),
        ("norm" + "(" * 3000 + ")" * 3000, "longer than"),
        ("norm" + "()" * 400, "nested"),
        ("norm(" + "-" * 900 + "1)", "nested"),
        ("norm(" + "[" * 190 + "]" * 190 + ")", "nested"),
    ],
    ids=lambda value: value[:30],
)
def test_laws_are_never_evaluated(text, cause):
    with pytest.raises(UsageError, match=cause):
        parse_law(text)


RNG = np.random.default_rng(0)
NORMAL = RNG.normal(size=100_000)
SHIFTED = NORMAL + np.linspace(-0.1, 0.1, len(NORMAL))
TRIALS = np.random.default_rng(1).binomial(1000, 0.5, 999)
WORDS = np.random.default_rng(1).integers(2**64, size=999, dtype=np.uint64)
VERDICTS = {
    "right": (NORMAL, "%.17g", "norm", [], 0, "No fault in 100,000 values"),
    "wrong": (NORMAL, "%.17g", "norm(0, 1.03)", [], 1, "the file has"),
    "few and wrong": (RNG.random(60), "%g", "norm", [], 1, "Too"),
    "two decimals": (NORMAL, "%.2f", "norm", [], 0, "at most 2 decimals"),
    "two decimals, wrong": (NORMAL, "%.2f", "norm(0.05)", [], 1, "at most 2 decimals"),
    "three digits": (np.exp(3 * NORMAL), "%.3g", "lognorm(3)", [], 0, "3 significant digits"),
    "not rounded": (NORMAL, "%.1f", "norm", ["--digits", 17], 1, "as given"),
    "counts": (RNG.poisson(4, 9999), "%d", "poisson(4)", [], 0, "No fault"),
    "counts, wrong": (RNG.poisson(4.3, 9999), "%d", "poisson(4)", [], 1, "Too"),
    "not counts": (NORMAL**2, "%.3f", "poisson(1)", [], 1, "not whole"),
    "coin as uniform": (RNG.integers(2, size=999), "%d", "uniform", [], 3, "too coarsely"),
    "float32": (np.float32(RNG.beta(0.2, 0.2, 9999)), "%.18e", "beta(0.2, 0.2)", [], 0, "fits float32"),
    "not float32": (np.float32(NORMAL + 1e5), "%r", "norm(1e5)", ["--dtype", "float64"], 1, "Too"),
    "short counts": (RNG.poisson(1e4, 9999), "%.3g", "poisson(1e4)", [], 0, "3 significant digits"),
    "cut off": (10 * NORMAL**2, "%d", "chi2(1, scale=10)", [], 1, "give --truncated"),
    "cut off, as given": (10 * NORMAL**2, "%d", "chi2(1, scale=10)", ["--truncated"], 0, "cut off"),
    "whole numbers": (NORMAL, "%.0f", "norm", [], 0, "up to 38% of the law"),
    "tenths": (RNG.uniform(-1, 1, 9999), "%.1f", "uniform(-1, 2)", [], 0, "No fault"),
    "a late impossible value": (np.append(NORMAL**2, -1), "%g", "chi2(1)", [], 1, "50,002 to 100,001"),
    "sorted dice": (np.sort(DICE), "%d", "randint(1, 7)", [], 1, "is sorted"),
    "sorted coins": (np.repeat([0, 1], 13), "%d", "bernoulli(0.5)", [], 3, "is sorted"),
    "infinite scale": (NORMAL[:99], "%g", "norm(0, inf)", [], 2, "finite"),
    "wrong encoding": (NORMAL[:99], "%g", "norm", ["--encoding", "utf-16"], 2, "cannot read"),
    "sorted": (np.sort(NORMAL), "%.4f", "norm", [], 1, "sorted"),
    "sorted, law alone": (np.sort(NORMAL), "%.4f", "norm", ["--ignore-order"], 0, "not checked"),
    "sorted and wrong": (np.sort(NORMAL), "%.4f", "t(9)", ["--ignore-order"], 1, "Too"),
    "correlated": (mutants.autoregressive(RNG, 99_999, 0.08), "%g", "norm", [], 1, "correlation"),
    "drifting": (SHIFTED, "%g", "norm", [], 1, "drifts"),
    "NaN": (np.append(NORMAL[:99], np.nan), "%g", "norm", [], 1, "NaN"),
    "a code for missing": (np.append(NORMAL[:999], -999), "%g", "norm", [], 3, "-999"),
    "too few": (NORMAL[:5], "%g", "norm", [], 3, "too few"),
    "trials as a power": (TRIALS, "%d", "binom(10**3, 0.5)", [], 0, "No fault"),
    "trials as a float": (TRIALS, "%d", "binom(1e3, 0.5)", [], 0, "No fault"),
    "64 bits": (WORDS, "%d", "randint(0, 2**64)", [], 0, "No fault"),
    "63 bits": (WORDS // 2, "%d", "randint(0, 2**64)", [], 1, "Too"),
    "beyond 64 bits": (TRIALS.astype(object) + 2**70, "%d", "binom(1e3, 0.5, 2**70)", [], 0, "No fault"),
    "thousands": ((TRIALS + 1000) / 1000, "%.3f", "binom(1000, 0.5, 1000)", [], 2, "decimals or thousands"),
    "thousands, as given": ((TRIALS + 1000) / 1000, "%.3f", "binom(1000, 0.5, 1000)", ["--decimal-mark", ","], 0, "No fault"),
    "not thousands": (1 + WORDS / 2**64, "%.3f", "uniform(1, 1)", [], 0, "3 decimals"),
    "invalid law": (NORMAL[:5], "%g", "norm(0, -1)", [], 2, "not valid"),
}  # fmt: skip


@pytest.mark.parametrize(
    ("x", "form", "law", "flags", "code", "text"), VERDICTS.values(), ids=VERDICTS
)
def test_verdicts(command, saved, x, form, law, flags, code, text):
    done = command(
        "data", saved("".join(form % value + "\n" for value in x.tolist())), "--law", law, *flags
    )
    assert (done.returncode, text in done.stdout + done.stderr) == (code, True), done.stdout


def test_the_chance_of_a_sorted_file_counts_its_ties(command, saved, tmp_path):
    runs = [70_000, 2, 1, 3]  # the first is longer than a batch
    text = "".join(f"{value}\n" * run for value, run in enumerate(runs))
    assert command("data", saved(text), "--law", "poisson(0.001)").returncode == 1
    (claim,) = json.loads((tmp_path / "reports/latest/report.json").read_text())["claims"]
    exact = 2 * 2 * 6 / math.perm(sum(runs), 6)
    assert claim["focus"]["witness"]["p_value"] == pytest.approx(exact, rel=1e-6, abs=0)


def test_standard_input_gives_the_same_reports(tmp_path):
    draws = gzip.compress(npy(stats.gamma(2, scale=3).rvs(5000, random_state=0)))
    arguments = [sys.executable, "-m", "validation", "data", "-", "--law", "gamma(2, scale=3)"]
    subprocess.run(arguments, input=draws, cwd=tmp_path, check=True)
    assert len(list((tmp_path / "reports/latest").iterdir())) == 4
    assert "no fresh draws" in (tmp_path / "reports/latest/report.html").read_text("utf-8")
    (claim,) = json.loads((tmp_path / "reports/latest/report.json").read_text())["claims"]
    assert (claim["verdict"], claim["draws"], claim["guarantee"]) == ("pass", 5000, "exact")
