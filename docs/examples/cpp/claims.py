"""g++ -O2 -o draw draw.cpp && samplecheck audit claims.py"""

from pathlib import Path

from scipy import stats

import validation as v


def draw(law, a, b):
    program = Path(__file__).with_name("draw")
    return v.command([program, law, "{size}", "{seed}", a, b], dtype="float64", timeout=5)


gamma = v.follows(
    draw("gamma", "{shape}", 2),
    lambda shape: stats.gamma(shape, scale=2),
    {"shape": v.log_floats(0.01, 1e4)},
)

rare_binomial = v.follows(
    draw("binomial-with-mean", 4, "{p}"),
    lambda p: stats.binom(int(4 / p), p),
    {"p": v.log_floats(5e-17, 0.1)},
    known="libstdc++ computes 1 - p, which rounds",
)

large_binomial = v.follows(
    draw("binomial-unsigned", "{n}", 0.5),
    lambda n: stats.binom(n, 0.5),
    {"n": v.log_integers(1, 2**31)},
    known="libstdc++ hangs: GCC bug 114359",
)
