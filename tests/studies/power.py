"""`tox -e power`: the draws that each checker needs to convict each mutant four times in five."""

import itertools
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats

from tests.meta.zoo import ZOO
from validation.reporting.report import environment

REPORTS = Path(__file__).parents[2] / "reports"
DENSITY_HEADING = "## Densities of vectors"
CROSS_CHECKED = "the variance for the deviation, at 1.05"


def cost(claim, budget, seeds):
    """The draws within which four runs in five convict: pilot, screen, confirmation, shrinking."""
    results = (claim.check(seed=seed, draws=budget) for seed in seeds)
    spent = sorted(result.draws if result.verdict == "fail" else math.inf for result in results)
    return spent[math.ceil(0.8 * len(spent)) - 1]


def ours(mutant, runs=40):
    """The budget is chosen on some seeds, as n is for the peers, and measured on others."""
    if mutant.group == "estimator":
        return cost(mutant.claim, None, range(5))
    runs = runs if mutant.points == 1 else 10
    budget = 100 if mutant.points == 1 else 5000
    while cost(mutant.claim, budget, range(1000, 1005)) == math.inf:
        if (budget := budget * 2) > 1e8:
            return math.inf
    runs = runs if budget < 2e6 else 10
    budgets = [round(budget * 1.4**step) for step in range(-3, 2) if budget * 1.4**step >= 100]
    budget = min(budgets, key=lambda b: cost(mutant.claim, b, range(2000, 2000 + runs // 2)))
    for attempt in itertools.count():
        seeds = range(3000 + attempt * runs, 3000 + (attempt + 1) * runs)
        if (draws := cost(mutant.claim, round(budget * 1.4**attempt), seeds)) < math.inf:
            return draws


def measure(name):
    from tests.studies import peers

    row = {"samplecheck": ours(ZOO[name]), **peers.measure(ZOO[name])}
    print(name, {peer: shown(draws) for peer, draws in row.items()}, flush=True)
    return row


def shown(draws):
    return (
        ""
        if draws is None
        else "never"
        if draws == math.inf
        else f"{draws:.1e}".replace("e+0", "e").replace("e+", "e")
    )


def best_peer(row):
    return min(
        (draws for peer, draws in row.items() if peer != "samplecheck" and draws), default=None
    )


def plot(rows):
    import matplotlib as mpl
    from matplotlib.figure import Figure

    rows = {name: row for name, row in rows.items() if best_peer(row)}
    figure = Figure((8.5, 0.21 * len(rows) + 1.2), layout="constrained")
    axes = figure.subplots()
    for peer, marker in zip(next(iter(rows.values())), "oxs+^v", strict=True):
        draws = [min(row[peer] or math.nan, 1e12) for row in rows.values()]
        style = (
            {"color": "#c62828", "zorder": 3}
            if peer == "samplecheck"
            else {"fillstyle": "none", "ms": 5}
        )
        axes.plot(draws, range(len(rows)), marker, label=peer, **style)
    axes.set(xscale="log", yticks=range(len(rows)), yticklabels=rows, ylim=(len(rows), -1))
    axes.set_xticks([1e2, 1e4, 1e6, 1e8, 1e10, 1e12], ["100", "1e4", "1e6", "1e8", "1e10", "never"])
    axes.set_xlabel("draws to convict four times in five at alpha 1e-9 (fewer is better)")
    axes.tick_params(labelsize=8)
    axes.grid(color="#e3e6ea")
    figure.legend(loc="outside upper center", ncols=6, fontsize=8, frameon=False)
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "power"}):
        figure.savefig(REPORTS / "power.svg", metadata={"Date": None})


def write(rows, confirmed):
    ten = [row for name, row in rows.items() if ZOO[name].group == "ten"]
    gain = {peer: stats.gmean([row[peer] / row["samplecheck"] for row in ten]) for peer in ten[0]}
    ratios = {
        name: row["samplecheck"] / best_peer(row) for name, row in rows.items() if best_peer(row)
    }
    over = ", ".join(f"{name} ({ratio:.1f})" for name, ratio in ratios.items() if ratio > 2.5)
    lines = [
        "# Power",
        "",
        "Written by `tox -e power`. Each figure is the number of draws within which four runs in five",
        "convict at alpha 1e-9. [The method](../docs/guarantee.md#how-power-is-measured) says how each is found.",
        "",
        "| Target | Measured |",
        "|---|---|",
        f"| 100 times fewer draws than KS on the first ten (geometric mean) | {gain['kstest']:.0f} |",
        f"| 8 times fewer than the 128-cell chi-square on those | {gain['chi-square']:.1f} |",
        f"| On no mutant more than 2.5 times the best peer | worst {max(ratios.values()):.1f}; over the target: {over or 'none'} |",
        "",
        "![Draws needed by each checker](power.svg)",
        "",
        '"Never" is more than 1e11 draws, or for goftests the 4e7 beyond which it raises. A blank peer was not measured on that mutant.',
        "",
        f"| Mutant | {' | '.join(ten[0])} | Ours over the best |",
        "|---|" + "--:|" * (len(ten[0]) + 1),
    ]
    for name, row in rows.items():
        ratio = f"{ratios[name]:.2g}" if ratios.get(name) else ""
        lines.append(f"| {name} | {' | '.join(map(shown, row.values()))} | {ratio} |")
    shares = ", ".join(f"{peer} {share:.0%}" for peer, share in confirmed.items())
    lines += [
        "",
        f'On real draws of "{CROSS_CHECKED}", at the sizes above, the real packages convict in 50 runs: {shares}.',
    ]
    lines += ["", ", ".join(f"{name} {version}" for name, version in environment().items()) + "."]
    path = REPORTS / "power.md"
    _, heading, other_studies = path.read_text(encoding="utf-8").partition("\n## ")
    path.write_text("\n".join(lines) + "\n" + heading + other_studies, encoding="utf-8")
    print("\n".join(lines[5:10]))


def main(names):
    from tests.studies import peers

    with ProcessPoolExecutor() as pool, np.errstate(all="ignore"):
        rows = dict(zip(names or ZOO, pool.map(measure, names or ZOO), strict=True))
    if not names:
        plot(rows)
        write(rows, peers.cross_check(ZOO[CROSS_CHECKED], rows[CROSS_CHECKED]))


if __name__ == "__main__":
    main(sys.argv[1:])
