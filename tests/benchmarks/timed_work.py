"""Work that this release and the first can both do. Prints the processor seconds of each round."""

import sys
import time
from operator import itemgetter

from hypothesis import strategies as st
from scipy import stats

import validation as v

GAMMA = v.follows(
    lambda rng, size, shape, scale: rng.gamma(shape, scale, size),
    lambda shape, scale: stats.gamma(shape, scale=scale),
    params={"shape": v.log_floats(1e-3, 1e6), "scale": v.log_floats(1e-6, 1e6)},
)


def seconds(claim=GAMMA, **settings):
    started = time.process_time()
    result = claim.check(**settings)
    assert result.verdict == "pass"
    return time.process_time() - started, result


def at_shapes(count):
    """So few that all get the full screens, and none a preview."""
    return v.follows(
        lambda rng, size, shape: rng.gamma(shape, size=size),
        lambda shape: stats.gamma(shape),
        params={"shape": st.sampled_from([2 + step / 8 for step in range(count)])},
    )


def gamma_claim():
    """Over five seeds, so that the extra draws of suspicious looks are paid for."""
    return sum(seconds(seed=seed)[0] for seed in range(5))


def fixed_cost():
    """What 30 more points cost at two budgets, extended to a budget of no draws.

    None of the 30 gets the extra checks of sizes and bits.
    """
    costs = {}
    for draws in (25_000, 100_000):
        (few, less), (many, more) = (
            min(
                (seconds(at_shapes(n), seed=0, examples=n, draws=draws) for _ in range(3)),
                key=itemgetter(0),
            )
            for n in (16, 46)
        )
        costs[(more.draws - less.draws) / 30] = (many - few) / 30
    (small, cheap), (large, dear) = costs.items()
    return cheap - small * (dear - cheap) / (large - small)


if __name__ == "__main__":
    seconds(seed=0, profile="quick")
    print(globals()[sys.argv[1]]())
