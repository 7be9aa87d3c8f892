"""Laws that are known by a density: log densities, and users' own distribution objects."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import validation as v
from validation.screens import exchange

POSITIVE = (0, np.inf)


def check(claim, draws=20_000, seed=1):
    return claim.check(seed=seed, draws=draws)


def squares(x):
    return -(x**2).reshape(len(x), -1).sum(axis=1) / 2


def two_modes(x):
    return np.logaddexp(squares(x), squares(x - [30, -30]) + np.log(0.5))


def from_two_modes(rng, n, a):
    return rng.normal(size=(n, 2)) + np.outer(rng.random(n) < a / 3, [30, -30])


def funnel(rng, n, a):
    x = rng.normal(size=(n, 3))
    x[:, 1:] *= np.exp(a * x[:, :1] / 2)
    return x


def multinomial(x):
    valid = (x >= 0).all(axis=1) & (x.sum(axis=1) == 9)
    return np.where(
        valid, x @ np.log([0.2, 0.3, 0.5]) - special.gammaln(x + 1).sum(axis=1), -np.inf
    )


def von_mises_fisher(rng, n, a):
    return stats.vonmises_fisher([0, 0.6, 0.8], 4 * a).rvs(n, random_state=rng)


# Each sampler follows its log density at a = 1 only.
DENSITIES = {
    "numbers": (lambda r, n, a: r.gamma(3 * a, size=n), v.log_density(lambda x: 2 * np.log(x) - x - 5000, POSITIVE)),
    "numbers far away": (lambda r, n, a: r.normal(1e6, a, n), v.log_density(lambda x: -((x - 1e6) ** 2) / 2)),
    "normals": (lambda r, n, a: r.normal(0, a, (n, 5)), v.log_density(squares, dim=5)),
    "float32": (lambda r, n, a: r.normal(0, a, (n, 3)).astype("f4"), v.log_density(squares)),
    "twenty dimensions": (lambda r, n, a: r.normal(size=(n, 20)) * np.append(np.ones(19), a), v.log_density(squares)),
    "matrices": (lambda r, n, a: r.normal(0, a, (n, 2, 2)), v.log_density(squares)),
    "heavy tails": (lambda r, n, a: a * r.standard_cauchy((n, 2)), v.log_density(lambda x: -np.log1p(x**2).sum(axis=1))),
    "a funnel": (funnel, v.log_density(lambda x: squares(x[:, :1]) + squares(x[:, 1:]) / np.exp(x[:, 0]) - x[:, 0])),
    "separated modes": (from_two_modes, v.log_density(two_modes)),
    "a box": (lambda r, n, a: r.beta(0.3, 2 * a, (n, 2)), v.log_density(lambda x: (np.log1p(-x) - 0.7 * np.log(x)).sum(axis=1), (0, 1))),
    "a box that is not stated": (lambda r, n, a: r.random((n, 2)) ** a, v.log_density(lambda x: np.log(((x > 0) & (x < 1)).all(axis=1)))),
    "a simplex": (lambda r, n, a: r.dirichlet([0.2 * a, 1, 3], n), v.log_density(lambda x: np.log(x) @ [-0.8, 0, 2], "simplex")),
    "a simplex in float32": (lambda r, n, a: r.dirichlet([0.1 * a, 1, 3], n).astype("f4"), v.log_density(lambda x: np.log(x) @ [-0.9, 0, 2])),
    "a sphere": (von_mises_fisher, v.log_density(lambda x: x @ [0, 2.4, 3.2], "sphere")),
    "counts": (lambda r, n, a: r.multinomial(9, [0.2 * a, 0.3, 0.7 - 0.2 * a], n), v.log_density(multinomial)),
    "one draw at a time": (lambda r, n, a: r.normal(0, a, (n, 2)), v.log_density(lambda x: -float(x @ x) / 2)),
}  # fmt: skip


@pytest.mark.parametrize(("draw", "law"), DENSITIES.values(), ids=DENSITIES)
def test_a_log_density_tells_right_from_wrong(draw, law):
    def result(a):
        return check(v.follows(lambda rng, size: draw(rng, size, a), law), 10_000)

    assert result(1).verdict == "pass", result(1)
    assert result(1.3).verdict == "fail"


def correlated(rng, size):
    return rng.multivariate_normal(np.zeros(3), [[1, 0, 0.2], [0, 1, 0], [0.2, 0, 1]], size)


@pytest.mark.parametrize(
    ("sampler", "density", "words"),
    [
        (lambda rng, size: rng.normal([0, 0.2, 0], size=(size, 3)), squares, "too high in x[1]"),
        (lambda rng, size: rng.normal(0, [1, 1, 0.8], (size, 3)), squares, "too narrow in x[2]"),
        (correlated, squares, "too high a correlation of x[0] and x[2]"),
        (lambda rng, size: from_two_modes(rng, size, 0), two_modes, "The draws"),
        (lambda rng, size: rng.normal(size=(size, 1)) * [1, 1], squares, "The draws"),
        (lambda rng, size: rng.normal(size=(size, 2)), lambda x: np.where(x[:, 0] > -3, squares(x), -np.inf), "density is zero"),
    ],
    ids=["shifted", "narrow", "correlated", "a missed mode", "on a line", "outside"],
)  # fmt: skip
def test_the_witness_points_at_the_fault(sampler, density, words):
    result = check(v.follows(sampler, v.log_density(density)))
    assert result.verdict == "fail"
    assert words in result.message


@pytest.mark.parametrize("dim", [1, 2, 5])
@pytest.mark.parametrize(
    ("factor", "verdict"), [(1, "pass"), (1.2, "fail"), (0.8, "fail"), (50, "fail")]
)
def test_normalized_checks_the_constant(dim, factor, verdict):
    law = v.log_density(
        lambda x: squares(x) + np.log(factor / (2 * np.pi) ** (dim / 2)), normalized=True
    )
    result = check(v.follows(lambda rng, size: rng.normal(size=(size, dim)), law))
    assert result.verdict == verdict
    assert ("not normalised" if factor != 1 else "integral is within") in result.message


def test_normalized_on_density():
    def verdict(pdf):
        law = v.density(pdf, POSITIVE, normalized=True)
        return check(v.follows(lambda rng, size: rng.exponential(size=size), law)).verdict

    assert (verdict(stats.expon.pdf), verdict(lambda x: 1.01 * np.exp(-x))) == ("pass", "fail")


def test_a_constant_beyond_five_dimensions_is_said_to_be_unchecked():
    claim = v.follows(
        lambda rng, size: rng.normal(size=(size, 6)), v.log_density(squares, normalized=True)
    )
    assert "the density's constant, in more than 5" in check(claim, 2000).message


@pytest.mark.parametrize("shape", [(), (2,)])
def test_a_density_that_is_nan_at_the_draws_convicts_only_its_own_object(shape):
    class Broken:
        def sample(self, size, rng):
            return rng.normal(size=(size, *shape))

        def log_prob(self, x):
            return np.where(squares(x) < -2, np.nan, squares(x))

    assert check(v.follows(Broken().sample, Broken())).verdict == "inconclusive"
    assert "`log_prob` is NaN" in check(v.consistent(Broken)).message


def test_the_pair_test_keeps_its_bound_when_its_screen_always_leads(monkeypatch):
    for threshold in ("WORTH_CONFIRMING", "WORTH_A_LAST_TRY"):
        monkeypatch.setattr(exchange, threshold, -np.inf)
    review = exchange._review
    monkeypatch.setattr(
        exchange,
        "_review",
        lambda *given: [replace(c, surprise=2.9, estimate=0.53) for c in review(*given)],
    )
    claim = v.follows(lambda rng, size: from_two_modes(rng, size, 1), v.log_density(two_modes))
    results = [claim.check(seed=seed, alpha=0.1, draws=500) for seed in range(20)]
    assert min(result.focus.confirmations for result in results) >= 1
    assert sum(result.verdict == "fail" for result in results) <= stats.binom.isf(1e-3, 20, 0.1)


def test_a_kernel_that_cannot_move_proves_nothing():
    on_a_line = v.log_density(lambda x: np.log(x[:, 1] == x[:, 0]))
    claim = v.follows(lambda rng, size: rng.random((size, 1)) * [1, 1], on_a_line)
    assert check(claim, 2000).verdict == "inconclusive"


class Exponential:
    def __init__(self, draws=1.0, constant=1.0, cdf=1.0):
        self.factors = draws, constant, cdf

    def sample(self, size, rng):
        return rng.exponential(self.factors[0], size)

    def logpdf(self, x):
        return np.where(x >= 0, np.log(self.factors[1]) - x, -np.inf)

    def cdf(self, x):
        return -np.expm1(-self.factors[2] * np.maximum(x, 0))


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ({"draws": 1.1}, "draws and its `logpdf` disagree"),
        ({"constant": 5.4}, "`logpdf` is not normalised: it integrates to 5.4,"),
        ({"constant": 0.99}, "integrates to 0.99,"),
        ({"cdf": 1.02}, "`cdf` and `logpdf` disagree"),
    ],
    ids=str,
)
def test_consistent_says_which_methods_disagree(factors, words):
    result = check(v.consistent(lambda: Exponential(**factors)))
    assert result.verdict == "fail"
    assert words in result.message


class Hurdle:
    """Exactly 0 with probability ``gate``, and else exponential."""

    def __init__(self, gate, drawn=None, constant=1.0):
        self.gate, self.drawn, self.constant = gate, gate if drawn is None else drawn, constant

    def sample(self, size, rng):
        return rng.exponential(size=size) * (rng.random(size) >= self.drawn)

    def log_prob(self, x):
        rest = np.where(x > 0, np.log(self.constant * (1 - self.gate)) - x, -np.inf)
        return np.where(x == 0, np.log(self.gate), rest)


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ((0.5,), "pass"),
        ((0.99,), "pass"),
        ((0.001,), "pass"),
        ((0.3, 0.35), "fail"),
        ((0.3, 0.0), "fail"),
        ((0.3, 0.3, 1.02), "fail"),
    ],
    ids=str,
)
def test_a_density_at_zero_may_be_the_mass_of_an_atom(arguments, verdict):
    result = check(v.consistent(lambda: Hurdle(*arguments)))
    assert result.verdict == verdict, result


class Counts:
    """A pmf alone, and a sampler that makes one draw from the global generator."""

    def __init__(self, law, constant=0.0):
        self.law, self.constant = law, constant

    def rvs(self, size, random_state):
        return self.law.rvs(size, random_state=random_state)

    def log_prob(self, k):
        return self.law.logpmf(k) + self.constant


@pytest.mark.parametrize(
    "law", [stats.poisson(3), stats.zipf(1.6), stats.geom(1e-7), stats.skellam(40, 90)], ids=lambda law: law.dist.name
)  # fmt: skip
def test_a_pmf_alone(law):
    assert check(v.consistent(lambda: Counts(law))).verdict == "pass"
    assert "sums to 1.1" in check(v.consistent(lambda: Counts(law, np.log(1.1)))).message
    assert (
        check(
            v.follows(lambda rng, size: np.maximum(*law.rvs((2, size), rng)), Counts(law))
        ).verdict
        == "fail"
    )


def an_object(sample, **methods):
    return lambda: SimpleNamespace(sample=sample, **methods)


def poisson(size, rng):
    return rng.poisson(3, size)


def yule_simon(k):
    return np.where(k >= 1, np.log(4) + special.gammaln(k) - special.gammaln(k + 3), -np.inf)


def unit_rows(rng, size):
    x = rng.normal(size=(size, 3))
    return x / np.linalg.norm(x, axis=1, keepdims=True)


P, POISSON = np.array([0.2, 0.3, 0.5]), stats.poisson(3)
# A claim, its verdict, and a piece of what it says.
AS_PEOPLE_WRITE_THEM = {
    "dice in a box": (v.follows(lambda rng, size: rng.integers(1, 7, (size, 2)), v.log_density(lambda x: np.zeros(len(x)), (1, 6))), "pass", "as a pmf"),
    "a die that never shows six": (v.follows(lambda rng, size: rng.integers(1, [7, 6], (size, 2)), v.log_density(lambda x: np.zeros(len(x)), (1, 6))), "fail", "too close to their centre"),
    "a pmf that indexes a table": (v.consistent(an_object(lambda size, rng: rng.choice(3, size, p=P), logpmf=lambda k: np.log(P)[k])), "pass", "integral"),
    "a pmf of one integer": (v.consistent(an_object(lambda size, rng: rng.binomial(5, 0.5, size), pmf=lambda k: math.comb(5, k) / 32)), "pass", "integral"),
    "a log pmf": (v.follows(poisson, v.log_density(lambda k: k * np.log(3) - special.gammaln(k + 1), POSITIVE)), "pass", "as a pmf"),
    "a cdf that is off by one": (v.consistent(an_object(poisson, pmf=POISSON.pmf, cdf=lambda k: POISSON.cdf(k - 1))), "fail", "`cdf` and `pmf`"),
    "a cdf that is NaN": (v.consistent(an_object(poisson, pmf=POISSON.pmf, cdf=lambda k: np.nan * k)), "fail", "the cdf is nan"),
    "a cdf that raises": (v.consistent(an_object(poisson, pmf=POISSON.pmf, cdf=lambda k: k.floor())), "pass", "`cdf`, which raised AttributeError"),
    "a heavy tail whose formula cancels": (v.consistent(an_object(lambda size, rng: rng.geometric(rng.beta(2, 1, size)), logpmf=yule_simon)), "pass", "integral"),
    "an infinite density": (v.consistent(an_object(lambda size, rng: rng.random(size), logpdf=lambda x: np.inf + x)), "fail", "`logpdf` is infinite"),
    "one value for certain": (v.consistent(an_object(lambda size: np.full(size, 2.5), log_prob=lambda x: np.log(x == 2.5))), "pass", "No fault"),
    "two densities": (v.consistent(an_object(poisson, logpmf=POISSON.logpmf, pmf=lambda k: 2 * POISSON.pmf(k))), "fail", "`logpmf` and `pmf` disagree"),
    "collapsed onto a sphere": (v.follows(unit_rows, v.log_density(squares)), "inconclusive", "lies on the unit sphere"),
    "a label and a number": (v.follows(lambda rng, size: np.column_stack([rng.integers(2, size=size), rng.random(size)]), v.log_density(squares)), "inconclusive", "Some coordinates are whole"),
}  # fmt: skip


@pytest.mark.parametrize(
    ("claim", "verdict", "words"), AS_PEOPLE_WRITE_THEM.values(), ids=AS_PEOPLE_WRITE_THEM
)
def test_densities_as_people_write_them(claim, verdict, words):
    result = check(claim, 5000)
    assert result.verdict == verdict
    assert words in str(result)


SCIPY = {
    "gamma": lambda: stats.gamma(0.2, scale=1e3),
    "beta": lambda: stats.beta(0.3, 0.4),
    "binomial": lambda: stats.binom(30, 0.1),
    "new style": lambda: stats.Normal(mu=3, sigma=1e-3),
    "multivariate normal": lambda: stats.multivariate_normal([1, 2], [[1, 0.99], [0.99, 1]]),
    "dirichlet": lambda: stats.dirichlet([2, 3, 4]),
    "multinomial": lambda: stats.multinomial(6, [0.2, 0.3, 0.5]),
    "on a sphere": lambda: stats.vonmises_fisher([0, 0, 1], 2),
}


@pytest.mark.parametrize("make", SCIPY.values(), ids=SCIPY)
def test_scipys_distributions_are_consistent(make):
    result = check(v.consistent(make), 5000)
    assert result.verdict == "pass", result


def test_a_log_density_starts_a_kernels_chains():
    def walk(x, rng, heat):
        y = x + rng.normal(size=len(x))
        return np.where(np.log(rng.random(len(x))) < (x**2 - y**2) / 2 / heat, y, x)

    law = v.log_density(lambda x: -(x**2) / 2)
    assert [check(v.preserves(walk, law, {"heat": h})).verdict for h in (1, 1.3)] == [
        "pass",
        "fail",
    ]


def pairs(rng, size):
    return rng.normal(size=(size, 2))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: v.follows(pairs, v.log_density(squares, dim=3)).check(), r"shape \(3,\)"),
        (lambda: v.follows(pairs, v.log_density(lambda x: -(x**2))).check(), "one number for each"),
        (lambda: v.follows(pairs, v.log_density(squares, ([0] * 3, 1))).check(), "does not fit"),
        (lambda: v.follows(pairs, squares), r"wrap it in density\(pdf, support\) or log_density"),
        (
            lambda: v.consistent(an_object(lambda size, rng: ["a"] * size, pmf=len)).check(),
            "use finite",
        ),
        (lambda: v.log_density(squares, "ball"), "support='ball'"),
        (lambda: v.log_density(squares, (1, 0)), "empty range"),
        (lambda: v.log_density(squares, dim=0), "dim=0"),
        (lambda: v.log_density([1.0]), "needs a function"),
        (lambda: v.consistent(stats.norm()), "write lambda"),
        (lambda: v.consistent(lambda: 3).check(), "none of log_prob"),
        (lambda: v.preserves(lambda x: x, v.log_density(squares, dim=2)).check(), "exact draws"),
    ],
)
def test_bad_claims_name_their_cause(make, cause):
    with pytest.raises(v.UsageError, match=cause):
        make()
