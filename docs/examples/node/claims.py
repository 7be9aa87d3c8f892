"""npm install && samplecheck audit claims.py"""

from pathlib import Path

from scipy import stats

import validation as v


def draw(law):
    script = Path(__file__).with_name("draw.js")
    return v.command(["node", "--random-seed={seed}", script, law, "{size}", "{seed}"])


exponential = v.follows(draw("exponential"), stats.expon())

binomial = v.follows(
    draw("binomial"),
    stats.binom(20, 0.5),
    known="@stdlib/random-base-binomial 0.2.2 has a mean of 10.54",
)
