"""The draws that other checkers need, from simulated cell counts.

Some need 1e10 draws. Their statistics depend on counts alone, and counts can be drawn from a
multinomial at any size. ``cross_check`` runs the real packages on real draws to confirm this.
"""

import contextlib
import io
import math

import goftests
import numpy as np
from scipy import stats

ALPHA = 1e-9
MOST = 1e11
RUNS = 100


def is_discrete(law):
    return hasattr(law.dist, "pmf")


def cells(mutant, count, around_atoms=False):
    """The probabilities of about ``count`` equally likely cells: by the law, and in truth."""
    edges = np.unique(mutant.law.ppf(np.arange(1, count) / count))
    if is_discrete(mutant.law):
        edges = edges[edges < mutant.law.ppf(1 - 1e-12)]
    elif around_atoms and mutant.sampler:
        values, repeats = np.unique(
            mutant.sampler(np.random.default_rng(0), 20_000), return_counts=True
        )
        atoms = values[repeats > 2]
        edges = np.unique(np.concatenate([edges, atoms, atoms - 1e-9]))
    law, truth = (
        np.diff(cdf(edges), prepend=0, append=1).clip(0) for cdf in (mutant.law.cdf, mutant.cdf)
    )
    return law, truth / truth.sum()


def distance_test(p_value):
    def power(mutant, n, alpha, rng, memo):
        law, truth = memo.setdefault("grid", None) or cells(mutant, 2048, around_atoms=True)
        memo["grid"] = law, truth
        distances = np.abs(np.cumsum(rng.multinomial(n, truth, RUNS) / n - law, axis=1)).max(axis=1)
        return np.mean(p_value(distances, n) < alpha)

    return power


def chi_square_test(count):
    def power(mutant, n, alpha, rng, memo):
        law, truth = cells(mutant, count(n))
        if n * law.min() < 5:
            return 0
        if len(law) > 2000:  # this many cells make the statistic noncentral chi-square
            shift = n * np.sum((truth - law) ** 2 / law)
            return stats.ncx2.sf(stats.chi2.isf(alpha, len(law) - 1), len(law) - 1, shift + 1e-9)
        counts = rng.multinomial(n, truth, RUNS)
        return np.mean(stats.chisquare(counts, n * law / law.sum(), axis=1).pvalue < alpha)

    return power


def goftests_power(mutant, n, alpha, rng, memo):
    if n > 4e7 and not is_discrete(mutant.law):
        return 0  # with more than 343 bins, its chi-square tail raises OverflowError
    law, truth = cells(mutant, 10**4 if is_discrete(mutant.law) else round(n**0.333))
    if n * law.min() <= 2 or (len(law) < 7 and not is_discrete(mutant.law)):
        return 0
    runs = rng.multinomial(n, truth, RUNS if len(law) < 500 else 20).tolist()
    return np.mean(
        [goftests.multinomial_goodness_of_fit(law.tolist(), run, n) < alpha for run in runs]
    )


# Stephens's correction makes the limit law accurate at small n, where SciPy's is exact but slow.
KS = distance_test(lambda d, n: stats.kstwobign.sf(d * (n**0.5 + 0.12 + 0.11 / n**0.5)))
DKW = distance_test(lambda d, n: 2 * np.exp(-2 * n * d**2))
ROOT_N = chi_square_test(lambda n: max(10, math.isqrt(n)))


def needed(power, mutant):
    """The least n at which four runs in five convict, or infinity."""
    rng, memo, alpha = np.random.default_rng(0), {}, ALPHA / mutant.points
    low, high = 10, 40
    while power(mutant, high, alpha, rng, memo) < 0.8:
        low, high = high, high * 2
        if low > MOST:
            return math.inf
    for _ in range(4):
        middle = round((low * high) ** 0.5)
        low, high = (
            (middle, high) if power(mutant, middle, alpha, rng, memo) < 0.8 else (low, middle)
        )
    # On a grid of points in random order, four searches in five have met the fault by then.
    return high * math.ceil(0.55 * mutant.points)


def measure(mutant):
    """``None`` where a peer does not take such a claim."""
    row = dict.fromkeys(["kstest", "chi-square", "DKW", "goftests", "pytest-stochastic"])
    if mutant.cdf is None:
        return row
    law, truth = cells(mutant, 4099)
    if np.abs(law - truth).max() < 1e-14:
        return dict.fromkeys(row, math.inf)
    row["chi-square"] = needed(chi_square_test(lambda n: 128), mutant)
    row["DKW"], row["goftests"] = needed(DKW, mutant), needed(goftests_power, mutant)
    if not is_discrete(mutant.law):
        row["kstest"] = needed(KS, mutant)
        row["pytest-stochastic"] = min(row["kstest"], needed(ROOT_N, mutant))
    return row


def cross_check(mutant, row, runs=50):
    """How often the real packages convict, on real draws, at the sizes that were found."""
    from pytest_stochastic import distributional_test

    def draws(name, seed):
        return mutant.sampler(np.random.default_rng(seed), row[name])

    def by_plugin(seed):
        stream = iter(draws("pytest-stochastic", seed).tolist())
        kind = "ks" if row["kstest"] == row["pytest-stochastic"] else "chi2"
        options = {"test": kind, "significance": ALPHA, "n_samples": row["pytest-stochastic"]}
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                distributional_test(reference=mutant.law, **options)(lambda: next(stream))()
        except AssertionError:
            return True
        return False

    real = {
        "kstest": lambda s: stats.kstest(draws("kstest", s), mutant.law.cdf).pvalue < ALPHA,
        "goftests": lambda s: (
            goftests.unif01_goodness_of_fit(mutant.law.cdf(draws("goftests", s))) < ALPHA
        ),
        "pytest-stochastic": by_plugin,
    }
    return {
        name: np.mean([convicts(seed) for seed in range(runs)]) for name, convicts in real.items()
    }
