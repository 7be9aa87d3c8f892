"""The fits that `calibrated` needs to convict at 1e-9. It writes its section of reports/power.md."""

import re
from pathlib import Path

import numpy as np

from tests.meta.inferences import normal

REPORT = Path(__file__).parents[2] / "reports" / "power.md"
HEADING = "## Posteriors"
RUNS = 20
FAULTS = {
    "30% too narrow": normal(width=0.7),
    "30% too narrow, with a correlation of 0.9 between draws": normal(width=0.7, memory=0.9),
    "50% too wide": normal(width=1.5),
    "shifted by half a standard deviation": normal(shift=0.5),
    "the prior, in place of the posterior": normal(used=0),
}


def main():
    lines = [
        HEADING,
        "",
        "The fits of a whole `calibrated` check of a normal mean, at the `ci` profile and alpha 1e-9, with 100 draws in",
        "each fit. The aim is to convict a posterior that is 30% too narrow within 1,000 fits.",
        "`python -m tests.studies.posterior_power` measures them.",
        "",
        "| Posterior | Convicted | Median fits | Most fits |",
        "|---|--:|--:|--:|",
    ]
    for name, claim in FAULTS.items():
        results = [claim.check(seed=seed) for seed in range(RUNS)]
        failed, fits = sum(r.verdict == "fail" for r in results), [r.draws for r in results]
        lines.append(f"| {name} | {failed} of {RUNS} | {np.median(fits):,.0f} | {max(fits):,} |")
        print(lines[-1], flush=True)
    first, *rest = re.split(r"\n+(?=## )", REPORT.read_text(encoding="utf-8").rstrip())
    others = [section for section in rest if not section.startswith(HEADING)]
    # It comes first, since the study of densities rewrites all that follows its own heading.
    REPORT.write_text("\n\n".join([first, "\n".join(lines), *others]) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
