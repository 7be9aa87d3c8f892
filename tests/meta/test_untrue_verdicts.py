"""Kinds of claim on which a checker is easily wrong, in either direction."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal, special, stats

import validation as v
from validation.quantities import generic

LINE = (-np.inf, np.inf)


def check(claim, draws=100_000, seed=1):
    return claim.check(seed=seed, draws=draws)


def bare(cdf):
    return SimpleNamespace(cdf=cdf)


def with_fill(draw, fill, share=0.02):
    def sampler(rng, size):
        x = np.asarray(draw(rng, size), dtype=float)
        x[rng.random(size) < share] = fill
        return x

    return sampler


def pairs(rho):
    return lambda rng, size: rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], size)


@pytest.mark.parametrize("fill", [-9999, 1e20, 9.97e36, np.inf])
@pytest.mark.parametrize("share", [0.02, 0.7])
@pytest.mark.parametrize(
    ("one", "other"),
    [
        (lambda rng, n: rng.poisson(7, n), lambda rng, n: rng.poisson(8, n)),
        (lambda rng, n: rng.choice([0.25, 0.5], n), lambda rng, n: rng.choice([0.25, 0.75], n)),
        (lambda rng, n: rng.normal(size=n), lambda rng, n: rng.normal(0, 1.2, n)),
        (pairs(0.1), pairs(0.3)),
    ],
    ids=["counts", "atoms", "continuous", "dependence"],
)
def test_a_fill_value_sizes_no_allowance(one, other, fill, share):
    one, other = with_fill(one, fill, share), with_fill(other, fill, share)
    assert check(v.matches(one, other), 20_000).verdict == "fail"
    assert check(v.matches(one, one), 20_000).verdict == "pass"


def test_a_fill_value_in_the_law_sizes_no_allowance():
    law = stats.rv_discrete(values=([0.5, 1.5, 1e20], [0.5, 0.4, 0.1]))

    def sampler(rng, size, second):
        return rng.choice([0.5, second, 1e20], size, p=[0.5, 0.4, 0.1])

    assert check(v.follows(sampler, law, {"second": 1.5})).verdict == "pass"
    assert check(v.follows(sampler, law, {"second": 2.5})).verdict == "fail"


SHAPE = 2.0**36 - 2.0**20
MADE = stats.make_distribution
# A right sampler with coarse arithmetic, and its law in several spellings.
SPELLINGS = {
    "shifted, float16": (lambda r, n: r.standard_normal(n).astype("f2") * 9 - 11, [stats.norm(-11, 9), stats.Normal(mu=-11, sigma=9), stats.gennorm(2, -11, 9 * 2**0.5)]),
    "uniform across zero": (lambda r, n: r.random(n).astype("f2") * 2 - 1, [stats.uniform(-1, 2), stats.Uniform(a=-1, b=1), stats.beta(1, 1, -1, 2)]),
    "cut at zero": (lambda r, n: stats.truncnorm.rvs(-1, np.inf, size=n, random_state=r).astype("f2") + 1, [stats.truncnorm(-1, np.inf, 1), stats.truncate(stats.Normal(mu=1, sigma=1), 0)]),
    "a cube": (lambda r, n: r.standard_gamma(SHAPE, n, "f4"), [stats.gamma(SHAPE), stats.gengamma(SHAPE, 1), stats.chi2(2 * SHAPE, scale=0.5)]),
    "an exponential": (lambda r, n: np.exp(r.standard_normal(n, "f4") / 1000 + 40), [stats.lognorm(1e-3, 0, np.exp(40)), stats.exp(stats.Normal(mu=40, sigma=1e-3)), v.transformed(stats.norm(40, 1e-3), np.log)]),
    "underflow, then a scale": (lambda r, n: r.standard_gamma(0.01, n, "f4") * np.float32(1e12), [stats.gamma(0.01, 0, 1e12), MADE(stats.gamma)(a=0.01) * 1e12, stats.chi2(0.02, 0, 5e11)]),
    "overflow, then a scale": (lambda r, n: np.float32(1e-9) * (1 / r.standard_gamma(0.02, n, "f4").clip(np.finfo("f4").tiny)), [stats.invgamma(0.02, 0, 1e-9), stats.gengamma(0.02, -1, 0, 1e-9)]),
}  # fmt: skip


@pytest.mark.parametrize(("draw", "laws"), SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_of_a_law_gets_the_same_verdict(draw, laws):
    for law in [*laws, bare(laws[0].cdf)]:
        assert check(v.follows(lambda rng, size: draw(rng, size), law), 400_000).verdict == "pass"
        wrong = v.follows(lambda rng, size: np.maximum(draw(rng, size), draw(rng, size)), law)
        assert check(wrong).verdict == "fail"


# Right samplers at the edge of what floats and quadrature can do.
HARD = {
    "whole numbers a step short": (lambda r, n: r.binomial(49, 0.4, n) / 49 * 49, stats.binom(49, 0.4)),
    "a density with two poles": (lambda r, n: r.beta(0.1, 0.1, n), v.density(lambda x: (x - x * x) ** -0.9, (0, 1))),
    "a density that underflows": (lambda r, n: r.gamma(0.003, size=n), v.density(lambda x: x**-0.997 * np.exp(-x), (0, np.inf))),
    "nearly all underflow": (lambda r, n: r.gamma(1e-8, 1e290, n), stats.gamma(1e-8, scale=1e290)),
    "nearly all at the ends": (lambda r, n: 2 * r.beta(1e-4, 1e-4, n) - 1, stats.rdist(2e-4)),
}  # fmt: skip


@pytest.mark.parametrize(("draw", "law"), HARD.values(), ids=HARD)
def test_hard_but_right(draw, law):
    claim = v.follows(lambda rng, size: draw(rng, size), law)
    assert [check(claim, seed=seed).verdict for seed in range(3)] == ["pass"] * 3


def test_the_cdf_of_a_density_is_right_beside_its_poles():
    law, x = v.density(lambda x: x**-0.9 * (1 - x) ** -0.8, (0, 1)), [1e-200, 1e-9, 0.5, 1 - 1e-13]
    assert law.cdf(x) == pytest.approx(stats.beta(0.1, 0.2).cdf(x), rel=1e-6)


def test_a_pmf_that_is_wrong_elsewhere_excuses_no_fault_where_it_agrees():
    claim = v.follows(with_fill(lambda rng, n: rng.geometric(1e-18, n), 1), stats.geom(1e-18))
    assert check(claim).verdict == "fail"


def test_a_transformed_law_of_counts_keeps_its_low_bits():
    law = v.transformed(stats.randint(0, 2**41), lambda y: y - 2)
    for step, verdict in ((1, "pass"), (2, "fail")):
        claim = v.follows(
            lambda rng, size, step: rng.integers(2**41 // step, size=size) * step + 2,
            law,
            {"step": step},
        )
        assert check(claim).verdict == verdict


def test_a_uniform_on_a_coarse_grid_is_still_a_fault():
    def sampler(rng, size):
        return (rng.integers(256, size=size) / 256).astype("f2")

    assert check(v.follows(sampler, stats.uniform())).verdict == "fail"


def complement(rng, size):
    return 1 - rng.beta(3, 0.2, size)


def coarse(rng, size):
    return np.round(rng.normal(1, 1e-12, size) * 2.0**43) / 2.0**43


# Each fails by its arithmetic alone: the sampler, the claim, and the argument that allows it.
ARITHMETIC = {
    "cancellation": (v.follows, complement, stats.beta(0.2, 3), "atol"),
    "cancellation, two samplers": (v.matches, complement, lambda rng, size: rng.beta(0.2, 3, size), "atol"),
    "a grid of 512 steps": (v.follows, coarse, stats.norm(1, 1e-12), "rtol"),
    "a grid, two samplers": (v.matches, coarse, lambda rng, size: rng.normal(1, 1e-12, size), "rtol"),
    "just past the support": (v.follows, lambda rng, size: rng.beta(1, 0.05, size) * (1 + 1e-13), stats.beta(1, 0.05), "rtol"),
    "nearly whole": (v.follows, lambda rng, size: rng.poisson(9, size) * (1 + 1e-13), stats.poisson(9), "rtol"),
}  # fmt: skip


@pytest.mark.parametrize(("claim", "sampler", "law", "name"), ARITHMETIC.values(), ids=ARITHMETIC)
def test_a_conviction_by_arithmetic_gives_the_argument_that_allows_it(claim, sampler, law, name):
    result = check(claim(sampler, law))
    assert result.verdict == "fail"
    given = {key: float(text) for key, text in re.findall(r"([ra]tol)=(\de-\d+)", result.message)}
    assert name in given
    assert check(claim(sampler, law, **given)).verdict == "pass"


@pytest.mark.parametrize("claim", [v.follows, v.matches])
def test_rtol_and_atol_allow_what_they_say_and_no_more(claim):
    law = stats.norm(10) if claim is v.follows else lambda rng, size: rng.normal(10, size=size)

    def result(shift, **allowed):
        return check(claim(lambda rng, size: rng.normal(10 + shift, size=size), law, **allowed))

    assert result(0.1, atol=0.1).verdict == result(0.1, rtol=0.02).verdict == "pass"
    assert result(0.2, atol=0.1).verdict == result(0.2, rtol=0.01).verdict == "fail"
    assert "tol=" not in result(0.1).message
    assert result(0, atol=0.1).unseen["cdf_error"] > 2 * special.ndtr(0.05) - 1


def test_atol_reaches_vectors_and_records():
    def shares(rng, size):
        return rng.dirichlet([1, 2, 3], size).round(5)

    assert check(v.follows(shares, stats.dirichlet([1, 2, 3])), 20_000).verdict == "fail"
    assert check(v.follows(shares, stats.dirichlet([1, 2, 3]), atol=1e-5), 20_000).verdict == "pass"
    records = (
        lambda rng: ("a", rng.integers(3) / 7 + 1e-4),
        lambda rng: ("a", rng.integers(3) / 7),
    )
    assert check(v.matches(*records), 2000).verdict == "fail"
    assert check(v.matches(*records, atol=2e-4), 2000).verdict == "pass"


@pytest.mark.parametrize(
    "bad", [{"rtol": -1}, {"rtol": 1}, {"atol": np.inf}, {"atol": "0.1"}], ids=str
)
def test_a_bad_allowance_is_named(bad):
    with pytest.raises(v.UsageError, match=f"{next(iter(bad))}="):
        v.follows(complement, stats.norm(), **bad)


def peaked(centres, width, share):
    def sampler(rng, size):
        peaks = rng.normal(rng.choice(centres, size), width)
        return np.where(rng.random(size) < share, peaks, rng.normal(size=size))

    def pdf(x):
        peaks = np.mean([stats.norm.pdf(x, centre, width) for centre in centres], axis=0)
        return (1 - share) * stats.norm.pdf(x) + share * peaks

    return v.follows(sampler, v.density(pdf, LINE))


def rarely(value, share=2e-4):
    return lambda rng, size: [value(rng) if u < share else 0 for u in rng.random(size)]


def rarely_single(rng, size):
    x = rng.normal(1e6, 1, size)
    return x.astype("f4") if size > 2000 else x


# Right claims, in which the pilot sees none of something rare.
UNFORESEEN = {
    "a float among ints": v.follows(rarely(lambda rng: rng.random() / 2 + 0.1), bare(lambda x: (x >= 0) * (1 - 2e-4 + 2e-4 * np.clip(2 * x - 0.2, 0, 1)))),
    "a float32 among ints": v.follows(rarely(lambda rng: np.float32(0.1)), stats.rv_discrete(values=([0, 0.1], [1 - 2e-4, 2e-4]))),
    "a coarser dtype": v.follows(rarely_single, stats.norm(1e6)),
    "a far peak": peaked([3e4], 1e-3, 3e-4),
    "three far peaks": peaked([-700.3, 911.7, 5000.9], 1e-3, 6e-4),
    "a spike in the body": peaked([0.31234], 1e-7, 5e-4),
    "a rare None": v.matches(*[lambda rng: None if rng.random() < 5e-5 else rng.random()] * 2),
    "a rare atom that cancels": v.matches(
        lambda rng, size: np.where(rng.random(size) < 1e-4, 0.1 + 0.2 - 0.3, rng.integers(1, 3, size)),
        lambda rng, size: np.where(rng.random(size) < 1e-4, 0.0, rng.integers(1, 3, size)),
    ),
}  # fmt: skip


@pytest.mark.parametrize("claim", UNFORESEEN.values(), ids=UNFORESEEN)
def test_nothing_that_only_the_pilot_taught_convicts(claim):
    draws = 60_000 if claim is UNFORESEEN["a rare None"] else 500_000
    assert [check(claim, draws, seed).verdict for seed in range(2)] == ["pass"] * 2


def test_a_peak_of_the_wrong_weight_still_fails():
    law = v.density(lambda x: stats.norm.pdf(x) + 1e-4 * stats.norm.pdf(x, 3e4, 1e-3), LINE)

    def sampler(rng, size):
        return np.where(rng.random(size) < 4e-4, rng.normal(3e4, 1e-3, size), rng.normal(size=size))

    assert check(v.follows(sampler, law), 500_000).verdict == "fail"


def rare_jump(x, rng, rare):
    """Reversible for Bernoulli(rare), with one uniform for all chains."""
    return np.where((x == 1) | (rng.random() < rare / (1 - rare)), 1 - x, x)


@pytest.mark.parametrize("rare", [0.2, 0.02, 0.005])
def test_chains_that_share_a_number_are_never_convicted(rare):
    claim = v.preserves(rare_jump, lambda rare: stats.bernoulli(rare), {"rare": rare}, steps=2)
    assert "fail" not in [check(claim, 20_000, seed).verdict for seed in range(2)]


def test_a_wrong_kernel_fails_even_if_its_chains_share_a_number():
    def scan(x, rng, spread):
        x[:, rng.integers(2)] = rng.normal(0, spread, len(x))
        return x

    law = stats.multivariate_normal([0, 0])
    assert check(v.preserves(scan, law, {"spread": 1}), 20_000).verdict == "pass"
    assert "separate calls" in check(v.preserves(scan, law, {"spread": 1.3}), 20_000).message


def test_a_kernel_must_be_right_at_its_first_step_too():
    result = check(v.preserves(lambda x: 1 - x, stats.bernoulli(0.3), steps=4))
    assert result.verdict == "fail"
    assert "after one step" in str(result)


def test_a_reference_with_dependent_draws_convicts_nobody():
    def exchangeable(rng, size):
        return rng.normal(rng.normal(), size=size)

    assert check(v.matches(exchangeable, exchangeable)).verdict == "inconclusive"


@pytest.mark.parametrize("law", [stats.multivariate_normal(np.zeros(9)), stats.ortho_group(3)])
def test_the_order_of_vectors_is_checked(law):
    def sampler(rng, size):
        x = law.rvs(size=size, random_state=rng)
        return x[x.reshape(size, -1)[:, 5].argsort()]

    result = check(v.follows(sampler, law), 10_000)
    assert result.verdict == "fail"
    assert "sorted" in result.message


def thin(rho, dtype):
    return lambda rng, size: pairs(rho)(rng, size).astype(dtype)


def test_a_thin_direction_is_checked_as_closely_as_its_dtype_allows():
    def result(drawn, claimed):
        law = stats.multivariate_normal([0, 0], [[1, claimed], [claimed, 1]])
        return check(v.follows(thin(drawn, "f4"), law))

    assert result(0.9996, 0.9996).verdict == "pass"
    assert result(0.9995, 0.9996).verdict == result(0.9997, 0.9996).verdict == "fail"
    assert "Not checked: the spread along directions" in result(1 - 1e-6, 1 - 1e-6).message


def test_coordinates_beyond_those_watched_are_picked_by_the_pilot_and_named(monkeypatch):
    monkeypatch.setattr(generic, "_MOST_COORDINATES", 16)

    def images(rng, size, power):
        x = rng.random((size, 100), "f4")
        x[:, 71] **= power
        return x

    def result(power):
        claim = v.matches(images, lambda rng, size, power: images(rng, size, 1), {"power": power})
        return check(claim, 4000)

    assert "x[71]" in result(3).message
    assert "Not checked: coordinates beyond 16" in result(1).message


def test_ragged_draws_are_compared_to_their_ends():
    def path(rng, last):
        return [*rng.random(36 + rng.poisson(2)), last * rng.random()]

    def result(last):
        return check(v.matches(path, lambda rng, last: path(rng, 1), {"last": last}), 3000)

    assert (result(1).verdict, result(0.7).verdict) == ("pass", "fail")
    assert "an outcome's numbers after its first 32" in result(1).message


WEIGHTS = special.softmax(np.random.default_rng(5).normal(0, 1.5, 150_000))


class Tabled(stats.rv_discrete):
    def _pmf(self, k):
        return WEIGHTS[k.astype(int)]


SUMS = np.append(0, np.cumsum(WEIGHTS))
TABLES = {
    "values": stats.rv_discrete(values=(np.arange(len(WEIGHTS)), WEIGHTS)),
    "a pmf": Tabled(a=0, b=len(WEIGHTS) - 1),
    "a cdf and a pmf": SimpleNamespace(
        cdf=lambda x: SUMS[(np.floor(x) + 1).clip(0, len(WEIGHTS)).astype(int)],
        pmf=lambda k: np.append(WEIGHTS, 0)[k.clip(-1, len(WEIGHTS)).astype(int)],
    ),
}


@pytest.mark.parametrize("law", TABLES.values(), ids=TABLES)
def test_a_long_table(law):
    def verdict(weights):
        claim = v.follows(lambda rng, size: rng.choice(len(weights), size, p=weights), law)
        return check(claim).verdict

    assert verdict(WEIGHTS) == "pass"
    assert verdict(WEIGHTS[::-1]) == verdict(WEIGHTS**2 / np.sum(WEIGHTS**2)) == "fail"


@pytest.mark.parametrize("walkers", [1, 32])
def test_a_right_markov_chain_in_a_file_is_not_convicted_of_its_law(command, tmp_path, walkers):
    noise = np.random.default_rng(0).normal(size=(40_000 // walkers, walkers))
    noise[1:] *= np.sqrt(1 - 0.998**2)
    np.save(tmp_path / "chain.npy", signal.lfilter([1], [1, -0.998], noise, axis=0).ravel())
    alone = command("data", "chain.npy", "--law", "norm", "--ignore-order")
    assert (alone.returncode, "--chain" in alone.stdout) == (3, True)
    assert "--ignore-order" not in command("data", "chain.npy", "--law", "norm").stdout


def test_a_far_end_of_the_support_sizes_no_advice():
    def sampler(rng, size):
        return np.where(rng.random(size) < 1e-3, -5, rng.exponential(size=size))

    result = v.follows(sampler, stats.truncexpon(1e17)).check(seed=0, profile="quick")
    assert result.verdict == "fail"
    assert "atol" not in result.message
