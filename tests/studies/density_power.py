"""`tox -e power`, second part: the test of a log density beside goftests' nearest-neighbour test."""

import math

import numpy as np
from scipy import stats

import validation as v
from tests.studies.power import DENSITY_HEADING, REPORTS, cost, shown

MOST = 2**19
RUNS = 10


def normals(x):
    return stats.norm.logpdf(x).sum(axis=1)


def correlated(rng, size):
    x = rng.normal(size=(size, 5))
    x[:, 3] = 0.2 * x[:, 1] + math.sqrt(1 - 0.2**2) * x[:, 3]
    return x


def banana(rng, size):
    x = rng.normal(size=(size, 2))
    x[:, 1] += 0.6 * (x[:, 0] ** 2 - 1)
    return x


def unbent(x):
    return normals(np.column_stack([x[:, 0], x[:, 1] - 0.5 * (x[:, 0] ** 2 - 1)]))


def two_modes(x):
    return np.logaddexp(normals(x), normals(x - 12)) - math.log(2)


# A wrong sampler, and the normalised log density that it claims.
MUTANTS = {
    "three normals, 5% too wide": (lambda rng, size: rng.normal(0, 1.05, (size, 3)), normals),
    "three normals, one mean off by 0.1": (lambda rng, size: rng.normal([0, 0.1, 0], size=(size, 3)), normals),
    "five normals, one correlation of 0.2": (correlated, normals),
    "Student's t with a scale for each of three coordinates": (lambda rng, size: rng.standard_t(4, (size, 3)), stats.multivariate_t(np.zeros(3), df=4).logpdf),
    "a banana, bent by 0.6 for 0.5": (banana, unbent),
    "two far modes, weighted 60 to 40": (lambda rng, size: rng.normal(size=(size, 2)) + 12 * (rng.random((size, 1)) < 0.4), two_modes),
}  # fmt: skip


def ours(sampler, density):
    """Looks grow by themselves, so one budget serves."""
    return cost(v.follows(sampler, v.log_density(density)), 20_000, range(RUNS))


def goftests(sampler, density):
    """The first size, in steps of two, at which four runs in five convict."""
    from goftests import vector_density_goodness_of_fit

    def convicts(size, seed):
        x = sampler(np.random.default_rng(seed), size)
        return vector_density_goodness_of_fit(x, np.exp(density(x))) < 1e-9

    for size in 2 ** np.arange(13, MOST.bit_length()):
        misses = 0
        for seed in range(5):
            if (misses := misses + (not convicts(size, seed))) > 1:
                break
        else:
            return int(size)
    return math.inf


def main():
    lines = [
        DENSITY_HEADING,
        "",
        "The same measure for `log_density`, beside `vector_density_goodness_of_fit` of goftests on real draws.",
        f"Ours is the 80th percentile of {RUNS} runs with `draws=20_000`, and counts the pilot and the confirmation. Theirs",
        f"is the first power of two, from 8,192 to {MOST:,}, at which four of five runs convict, so it may be up to twice too high.",
        "goftests is given the normalising constant; samplecheck is not. The aim is 10 times fewer draws.",
        "",
        "| Mutant | samplecheck | goftests | Times fewer |",
        "|---|--:|--:|--:|",
    ]
    for name, mutant in MUTANTS.items():
        mine, theirs = ours(*mutant), goftests(*mutant)
        over = "over " if theirs == math.inf else ""
        theirs = min(theirs, MOST)
        lines.append(
            f"| {name} | {shown(mine)} | {over}{shown(theirs)} | {over}{theirs / mine:.2g} |"
        )
        print(lines[-1], flush=True)
    path = REPORTS / "power.md"
    first_part = path.read_text(encoding="utf-8").partition(DENSITY_HEADING)[0].rstrip()
    path.write_text("\n".join([first_part, "", *lines, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
