"""`tox -e calibration`: how often true claims fail, and whether a pass keeps its promise."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

from scipy import stats

from tests.meta import forced_leads
from tests.meta.calibration_cases import PROMISES, TRUE, promised, verdicts
from validation.reporting.report import environment

FORCED_ALPHA = 0.2
ALPHAS = (0.05, 0.01)


def false_alarms(job):
    name, alpha, runs = job
    first = ALPHAS.index(alpha) * runs
    found = Counter(verdicts(TRUE[name], alpha, range(first, first + runs)))
    print(job, dict(found), flush=True)
    return found


def caught(name, runs):
    error, run = promised(name)
    return error, verdicts(run, 1e-9, range(1, runs + 1)).count("fail")


def forced(name, runs):
    results = forced_leads.forced_results(name, FORCED_ALPHA, range(runs))
    return forced_leads.confirmations(results), forced_leads.false_alarms(results)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000, help="of each true claim, at each alpha")
    parser.add_argument("--repeats", type=int, default=200, help="of each promise and forced lead")
    options = parser.parse_args()
    runs, repeats = options.runs, options.repeats
    jobs = [(name, alpha, runs) for name in TRUE for alpha in ALPHAS]
    with ProcessPoolExecutor() as pool:
        promises = dict(zip(PROMISES, pool.map(caught, PROMISES, repeat(repeats)), strict=True))
        alarms = dict(zip(jobs, pool.map(false_alarms, jobs), strict=True))
        led = dict(
            zip(
                forced_leads.FORCED,
                pool.map(forced, forced_leads.FORCED, repeat(repeats)),
                strict=True,
            )
        )
    led_limit = int(stats.binom.isf(1e-3, repeats, FORCED_ALPHA))
    limits = {alpha: int(stats.binom.isf(1e-3, runs, alpha)) for alpha in ALPHAS}
    lines = [
        "# Calibration",
        "",
        f"Written by `tox -e calibration -- --runs {runs} --repeats {repeats}`.",
        f"Each true claim is checked {runs:,} times at each alpha, with small",
        "budgets, where approximations are at their worst. A checker that used all of its alpha would stay at or",
        f"under {limits[0.05]} false alarms at 0.05 and {limits[0.01]} at 0.01, with probability 99.9% (exact binomial).",
        "",
        "| True claim | Failed at 0.05 | Failed at 0.01 | Inconclusive, of both |",
        "|---|--:|--:|--:|",
    ]
    for name in TRUE:
        rows = [alarms[name, alpha, runs] for alpha in ALPHAS]
        lines.append(
            f"| {name} | {rows[0]['fail']} | {rows[1]['fail']} | {sum(r['inconclusive'] for r in rows)} |"
        )
    lines += [
        "",
        "True claims seldom reach a confirmation, so that table says little about the alpha budget itself. Here",
        f"one screen is made to lead at every look, in {repeats} checks of four points each, at alpha {FORCED_ALPHA}. The",
        f"limit is {led_limit}.",
        "",
        "| Screen that leads | Confirmations in a check | Failed |",
        "|---|--:|--:|",
        *(f"| {name} | {spent:.1f} | {failed} |" for name, (spent, failed) in led.items()),
        "",
        "A pass names a size of error that it rules out. Here a claim is given an error of just that size,",
    ]
    lines += [f"and checked {repeats} times at alpha 1e-9. The aim is 99%.", ""]
    lines += ["| Promise | Size | Convicted |", "|---|--:|--:|"]
    lines += [f"| {name} | {error:.3g} | {count} |" for name, (error, count) in promises.items()]
    lines += ["", ", ".join(f"{name} {version}" for name, version in environment().items()) + "."]
    (Path(__file__).parents[2] / "reports/calibration.md").write_text("\n".join(lines) + "\n")
    too_many = any(found["fail"] > limits[alpha] for (_, alpha, _), found in alarms.items())
    too_many |= any(failed > led_limit for _, failed in led.values())
    return too_many or min(count for _, count in promises.values()) < stats.binom.ppf(
        1e-3, repeats, 0.99
    )


if __name__ == "__main__":
    sys.exit(int(main()))
