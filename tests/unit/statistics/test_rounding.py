"""The allowances that every conviction rests on, to the last step."""

import math
from dataclasses import replace

import numpy as np
import pytest

from validation.errors import UsageError
from validation.statistics.printing import Printing
from validation.statistics.rounding import Rounding

TINY = np.finfo(float).tiny


def reach(rounding, x):
    return [float(side[0]) for side in rounding.widen(np.array([x], float))]


@pytest.mark.parametrize("name", ["float16", "float32", "float64"])
def test_a_dtype_by_any_name(name):
    info = np.finfo(name)
    for spelling in (name, np.dtype(name), getattr(np, name), f"torch.{name}"):
        assert Rounding.of(spelling) == Rounding(float(info.eps), float(info.tiny), float(info.max))


def test_other_dtypes():
    assert Rounding.of("torch.bfloat16") == replace(Rounding.of("float32"), eps=2.0**-7)
    assert Rounding.of("int32") == Rounding.of(bool) == Rounding(integer=True)
    assert [Rounding.of(name).grain for name in ("f2", "f4", "f8")] == [
        2.0**-23,
        2.0**-23,
        2.0**-32,
    ]
    with pytest.raises(UsageError, match="dtype='real'"):
        Rounding.of("real")


def test_steps_are_those_of_the_standard_variable_and_of_the_coarser_side():
    assert Rounding(origin=1000).step(np.array([-100.0])) == math.ulp(1100)
    assert Rounding().step(np.array([math.nextafter(2, 0)])) == math.ulp(2)


def test_blur_and_printing_add_once():
    assert reach(Rounding(blur=0.25, decimals=1), 3) == pytest.approx([2.7, 3.3])


@pytest.mark.parametrize(
    ("decimals", "digits", "x", "half"),
    [(2, None, 500, 0.005), (None, 3, -123, 0.5), (None, 3, 0.0123, 5e-5), (None, 3, 9.999, 0.05), (1, 3, 0.5, 0.05), (1, 3, 500, 0.5), (None, None, 1, 0)],
)  # fmt: skip
def test_half_a_printed_unit(decimals, digits, x, half):
    assert Rounding(decimals=decimals, digits=digits).printed(np.array([x])) == pytest.approx(half)


@pytest.mark.parametrize(("scale", "origin"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 5)])
def test_zero_stands_for_every_underflow_and_no_more(scale, origin):
    underflow = 16 * TINY * max(scale, 1)
    for x in (0, underflow) if not origin else (0,):
        below, above = reach(Rounding(underflow_scale=scale, origin=origin), x)
        assert below < -underflow < underflow < above
        assert origin or above < 1.001 * underflow
    assert reach(Rounding(underflow_scale=scale), 2 * underflow)[0] > underflow


def test_an_underflow_before_the_shift_lands_on_the_origin():
    assert (
        reach(Rounding(origin=1e-290, underflow_scale=1e12), 1e-290)[0] < 1e-290 - 1e12 * TINY / 2
    )


def test_a_clamp_may_be_scaled_or_inverted_only_where_the_range_is_wide():
    single, half = Rounding.of("float32"), Rounding.of("float16")
    assert reach(single, 2 * single.tiny)[0] < 0
    assert reach(single, 1 / single.tiny)[1] == math.inf
    assert reach(replace(single, overflow_scale=35), 1 / single.tiny)[1] == math.inf
    assert reach(half, 2 * half.tiny)[0] > 0
    assert reach(half, 60_000)[1] < 61_000
    assert reach(Rounding(overflow_scale=1e307), 1e308)[1] < 1.001e308


def test_an_exponential_has_the_steps_of_its_exponent():
    x = np.array([math.exp(40)])
    assert Rounding(through_log=True).step(x) == pytest.approx(x * math.ulp(40))
    assert Rounding(through_log=True).step(np.array([1.25])) == math.ulp(1.25)


def test_the_fewest_places_that_write_every_value():
    def places(*more):
        seen = Printing.of(np.array([0.25, 0, np.inf, -12.5, *more]))
        return seen.decimals, seen.digits

    assert places() == places(1200) == places(0.1 + 0.2) == (2, 3)
    assert places(0.001) == (3, 3)


NORMAL = np.random.default_rng(0).normal(size=2000)


@pytest.mark.parametrize(
    ("x", "form", "expected"),
    [
        (NORMAL, "%r", (None, None, False)),
        (NORMAL + 1e15, "%r", (None, None, False)),
        (NORMAL + 7e12, "%.15g", (2, 15, False)),
        (NORMAL / 1000, "%.15f", (15, 13, False)),
        ((NORMAL + 9) * 1e-40, "%.3g", (None, 3, False)),
        (NORMAL + 1e6, "%.2f", (2, 9, False)),
        (np.float32(NORMAL + 1e6), "%.2f", (2, 9, True)),
        (np.float32(NORMAL), "%r", (None, None, True)),
        (np.float32(NORMAL.round(2)), "%.18e", (2, 3, True)),
    ],
)
def test_long_numbers_and_float32(x, form, expected):
    seen = Printing.of(np.array([float(form % value) for value in x.tolist()]))
    assert (seen.decimals, seen.digits, seen.single) == expected
