"""`broadcasts=True` convicts each way of mishandling arrays of parameters, and no right sampler."""

import json
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from multiprocessing import get_context

import jsonschema
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import validation as v
from validation.cli import main

SCALE = {"scale": v.log_floats(0.01, 100)}
PLACED = {"loc": v.log_floats(1, 100), **SCALE}
SMALL = {"seed": 1, "draws": 1000, "examples": 1}


def centred(scale):
    return stats.norm(0, scale)


def scales(sampler, **options):
    return v.follows(sampler, centred, SCALE, broadcasts=True, **options)


def placed(sampler):
    return v.follows(sampler, stats.norm, PLACED, broadcasts=True)


def changing(change):
    """Right for numbers; an array is changed first."""
    return scales(
        lambda rng, scale, size=None: rng.normal(
            0, change(scale) if np.ndim(scale) else scale, size
        )
    )


def first_branch(rng, mean, size=None):
    if np.ravel(mean)[0] > 1e7:
        return np.rint(rng.normal(mean, np.sqrt(mean), size)).clip(0)
    return rng.poisson(mean, size)


def one_draw_for_each_value(rng, scale, size=None):
    if not np.ndim(scale) or size is not None:
        return rng.normal(0, scale, size)
    values, places = np.unique(scale, return_inverse=True)
    return rng.normal(0, values)[places].reshape(np.shape(scale))


def common_factor(rng, scale, size=None):
    shape = np.shape(scale) if size is None else size
    shared = rng.normal(size=None if np.ndim(scale) else shape)
    return scale * (0.6 * shared + 0.8 * rng.normal(size=shape))


def recycled(rng, scale, size=None):
    return rng.normal(0, scale if size is None else np.resize(scale, size))


def shape_of_the_scale(rng, loc, scale, size=None):
    return loc + scale * rng.normal(size=np.shape(scale) if size is None else size)


def no_outer(rng, loc, scale, size=None):
    largest = max(np.shape(loc), np.shape(scale), key=np.prod)
    return loc + scale * rng.normal(size=largest if size is None else size)


def first_probability(rng, n, p, size=None):
    return rng.multinomial(n, [np.ravel(p)[0], 1 - np.ravel(p)[0]], size)


def ends():
    return st.tuples(st.integers(-50, 50), st.integers(1, 9)).map(
        lambda pair: {"low": pair[0], "high": pair[0] + pair[1]}
    )


def multinomial(sampler):
    params = {"n": v.log_integers(1, 50), "p": v.probabilities(0.05)}
    return v.follows(
        sampler, lambda n, p: stats.multinomial(n, [p, 1 - p]), params, broadcasts=True
    )


WRONG = {
    "a shared draw": (scales(lambda rng, scale, size=None: scale * rng.normal(size=size)), "are dependent"),
    "one draw for each value": (scales(one_draw_for_each_value), "are dependent"),
    "a common factor": (scales(common_factor), "are dependent"),
    "the first for all": (changing(lambda s: np.full(s.shape, s.flat[0])), "The arrays mix scale=1 with"),
    "the last for all": (changing(lambda s: np.full(s.shape, s.flat[-1])), "The arrays mix scale=1 with"),
    "sorted": (changing(np.sort), "The arrays mix"),
    "reversed": (changing(np.flip), "The arrays mix"),
    "Fortran's order": (changing(lambda s: s.ravel("F").reshape(s.shape)), "of shape (512, 8)"),
    "flattened": (scales(lambda rng, scale: rng.normal(0, np.ravel(scale)).squeeze()), "Wrong shape"),
    "recycled, not broadcast": (scales(recycled), "of shape (8, 1)"),
    "size comes before the shape": (scales(lambda rng, scale, size: rng.normal(0, scale, (size, *np.shape(scale)))), "Wrong shape"),
    "raises": (scales(lambda rng, scale, size: rng.normal(0, scale if scale > 0 else 1, size)), "ambiguous"),
    "the first one's branch": (v.follows(first_branch, lambda mean: stats.poisson(mean), {"mean": v.log_floats(0.1, 1e8)}, broadcasts=True), "start with mean=1e+08"),
    "the shape of one parameter": (placed(shape_of_the_scale), "with loc of shape (256,), and no size"),
    "no outer product": (placed(no_outer), "and scale of shape (8,)"),
    "vectors": (multinomial(first_probability), "The arrays mix"),
}  # fmt: skip

RIGHT = {
    "size is optional": scales(lambda rng, scale, size=None: rng.normal(0, scale, size)),
    "size is absent": scales(lambda rng, scale: rng.normal(0, scale)),
    "size is a whole number": scales(lambda seed, scale, size: scale * np.random.default_rng(seed).normal(size=int(size))),
    "two parameters": placed(lambda loc, scale, size=None: np.random.normal(loc, scale, size)),
    "dependent parameters": v.follows(lambda rng, low, high, size=None: rng.integers(low, high, size), lambda low, high: stats.randint(low, high), ends(), broadcasts=True),
    "nothing is searched": v.follows(lambda rng, scale, size: rng.normal(0, scale, size), centred, {"scale": 2}, broadcasts=True),
    "nearly constant": v.follows(lambda rng, p, size=None: rng.binomial(1, p, size), stats.bernoulli, {"p": v.probabilities(1e-6)}, broadcasts=True),
    "vectors": multinomial(lambda rng, n, p, size=None: rng.multinomial(n, np.stack([p, 1 - p], -1), size)),
}  # fmt: skip


@pytest.mark.parametrize(("claim", "words"), WRONG.values(), ids=WRONG)
def test_a_fault_is_convicted_and_named(claim, words):
    result = claim.check(**SMALL)
    assert result.verdict == "fail"
    assert words in result.message
    assert "That is in calls with" in result.message


@pytest.mark.parametrize("claim", RIGHT.values(), ids=RIGHT)
def test_a_right_sampler_passes(claim):
    assert "Arrays of parameters were checked" in claim.verify(**SMALL).message


def test_a_failure_shrinks_to_where_it_starts():
    result = changing(lambda s: s.clip(max=10)).check(**SMALL)
    assert 10 < result.params["scale"] < 16


def test_a_partner_that_fails_alone_is_blamed_itself():
    def sampler(rng, scale, size=None):
        assert np.max(scale) < 50
        return rng.normal(0, scale, size)

    result = scales(sampler).check(**SMALL)
    assert result.params["scale"] >= 50
    assert "arrays" not in result.message


def test_only_the_accepted_sizes_are_used():
    def sampler(rng, scale, size):
        assert size in (8, 500)
        return rng.normal(0, scale, size)

    assert "a shape for `size`" in scales(sampler, sizes=[8, 500]).verify(**SMALL).message


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"scale": "wide"}, "scale='wide' is not a number"),
        ({"scale": st.just([1.0, 2.0])}, r"scale=\[1.0, 2.0\] is not a number"),
        (st.just({"scale": None}), "scale=None is not a number"),
        ({}, "needs a parameter"),
    ],
)
def test_a_parameter_must_be_a_number(params, words):
    with pytest.raises(v.UsageError, match=words):
        v.follows(lambda rng, scale: scale, centred, params, broadcasts=True).check(**SMALL)


@pytest.mark.slow
def test_workers_that_share_a_point_agree_with_one_process(monkeypatch):
    claim = WRONG["the first for all"][0]
    monkeypatch.setattr(claim._experiment, "shared_from", 0)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert claim.check(**SMALL, executor=executor).message == claim.check(**SMALL).message


CLAIMS = """
import numpy as np
from scipy import stats
import validation as v

SCALE = {"scale": v.log_floats(0.01, 100)}
arrays = v.follows(
    lambda rng, scale, size: rng.normal(0, np.max(scale), size),
    lambda scale: stats.norm(0, scale),
    SCALE,
    broadcasts=True,
)
seeds = v.reproducible(lambda seed, size, scale: np.random.default_rng(seed // 2).random(size), SCALE)
"""


@pytest.mark.slow
def test_failures_that_use_other_points_are_reported_and_replayed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mixing.py").write_text(CLAIMS)
    assert main(["audit", "mixing.py", "--profile", "quick", "--seed", "1", "--out", "out"]) == 1
    report = json.loads((tmp_path / "out/report.json").read_text())
    schema = files("validation.reporting").joinpath("report.schema.json").read_text()
    jsonschema.validate(report, json.loads(schema))
    assert all({"scale": 100.0} in claim["focus"]["partners"] for claim in report["claims"])
    assert "two most related draws" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert main(["replay", "out"]) == 1
    assert capsys.readouterr().out.count("Reproduced exactly") == 2
