"""Work that this release and the first can both do. Prints the processor seconds of each round."""

import sys
import time

from scipy import stats

import validation as v

GAMMA = v.follows(
    lambda rng, size, shape, scale: rng.gamma(shape, scale, size),
    lambda shape, scale: stats.gamma(shape, scale=scale),
    params={"shape": v.log_floats(1e-3, 1e6), "scale": v.log_floats(1e-6, 1e6)},
)


def seconds(**settings):
    started = time.process_time()
    result = GAMMA.check(**settings)
    assert result.verdict == "pass"
    return time.process_time() - started, result


def gamma_claim():
    """Over five seeds, so that the extra draws of suspicious looks are paid for."""
    return sum(seconds(seed=seed)[0] for seed in range(5))


def fixed_cost():
    """What 40 more points cost, less what their draws do. The sweep is the same in both runs."""
    costs = {}
    for draws in (100_000, 200_000):
        (few, less), (many, more) = (seconds(seed=0, examples=n, draws=draws) for n in (24, 64))
        costs[(more.draws - less.draws) / 40] = (many - few) / 40
    (small, cheap), (large, dear) = costs.items()
    return cheap - small * (dear - cheap) / (large - small)


if __name__ == "__main__":
    seconds(seed=0, profile="quick")
    print(globals()[sys.argv[1]]())
