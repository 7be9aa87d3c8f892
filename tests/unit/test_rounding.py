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
    underflow = TINY * max(scale, 1)
    for x in (0, underflow) if not origin else (0,):
        below, above = reach(Rounding(scale=scale, origin=origin), x)
        assert below < -underflow < underflow < above
        assert origin or above < 1.001 * underflow
    assert reach(Rounding(scale=scale), 2 * underflow)[0] > underflow


def test_an_underflow_before_the_shift_lands_on_the_origin():
    assert reach(Rounding(origin=1e-290, scale=1e12), 1e-290)[0] < 1e-290 - 1e12 * TINY / 2


def test_the_fewest_places_that_write_every_value():
    seen = Printing().including(np.array([0.25, 0, np.inf, -12.5]))
    assert seen == Printing(decimals=2, digits=3)
    assert seen.including(np.array([1200.0])) == seen
    assert seen.including(np.array([0.001])) == Printing(3, 3)
    assert seen.including(np.array([math.pi])).including(np.array([1.0])) == Printing(None, None)
