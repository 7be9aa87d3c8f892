"""The fits that `calibrated` needs to convict at 1e-9: `python -m tests.studies.posterior_power`."""

import numpy as np

from tests.meta.inferences import normal

RUNS = 20
FAULTS = {
    "30% too narrow": normal(width=0.7),
    "30% too narrow, with a correlation of 0.9 between draws": normal(width=0.7, memory=0.9),
    "50% too wide": normal(width=1.5),
    "shifted by half a standard deviation": normal(shift=0.5),
    "the prior, in place of the posterior": normal(used=0),
}


def main():
    print("| Posterior | Convicted | Median fits | Most fits |\n|---|--:|--:|--:|")
    for name, claim in FAULTS.items():
        results = [claim.check(seed=seed) for seed in range(RUNS)]
        failed, fits = sum(r.verdict == "fail" for r in results), [r.draws for r in results]
        print(f"| {name} | {failed} of {RUNS} | {np.median(fits):,.0f} | {max(fits):,} |")


if __name__ == "__main__":
    main()
