"""The errors that a pass rules out."""

from __future__ import annotations

import numpy as np

from validation.counts.binning import Binning
from validation.counts.outcome_binning import OutcomeHistogram
from validation.statistics.marginal import Histogram, Mask
from validation.statistics.unseen import cdf_error, stray_share
from validation.text import round_up


def unseen_errors(
    counted: list[tuple[Binning, Histogram]], planned: int, score: float
) -> dict[str, float]:
    """The worst over the coordinates; nothing until the ``planned`` draws have been counted."""
    if counted[0][1].total < planned:
        return {}
    if isinstance(counted[0][1], OutcomeHistogram):
        return _of_outcomes(counted[0][0], counted[0][1], planned, score)
    coordinates = [pair for pair in counted if not pair[0].quantity.derived] or counted
    errors = [_errors(*pair, planned, score) for pair in coordinates]
    return {key: max(each[key] for each in errors) for key in errors[0]}


def _errors(binning: Binning, histogram: Histogram, draws: int, score: float) -> dict[str, float]:
    cells = np.arange(len(histogram.counts))
    inside = np.where(_single_values(binning), 0.0, histogram.bounds(cells, cells + 1)[0])
    beyond = cdf_error(histogram, inside, draws, score)
    including = cdf_error(histogram, binning.hidden_by_rounding(histogram), draws, score)
    return {
        "cdf_error": max(including, beyond),
        "cdf_error_beyond_rounding": beyond,
        "rarest_event": stray_share(histogram, draws, score),
    }


def _of_outcomes(
    ranks: Binning, histogram: OutcomeHistogram, draws: int, score: float
) -> dict[str, float]:
    """Outcomes have no CDF. Their ranks by probability have one."""
    error, dropped = histogram.outcomes.unseen(draws)
    head = cdf_error(histogram, ranks.hidden_by_rounding(histogram), draws, score)
    return {"outcome_error": error, "dropped_outcome": dropped, "head_error": head}


def rules_out_nothing(unseen: dict[str, float]) -> bool:
    return unseen["head_error" if "head_error" in unseen else "cdf_error_beyond_rounding"] > 0.9


def _of_a_table(unseen: dict[str, float]) -> str:
    error, head, dropped = (
        round_up(unseen[key]) for key in ("outcome_error", "head_error", "dropped_outcome")
    )
    return (
        f"Rules out errors above {error:g} in any outcome's probability, and above {head:g} in "
        "that of any number of the likeliest together.\n"
        f"No outcome with a probability above {dropped:g} is left out."
    )


def _single_values(binning: Binning) -> Mask:
    """The cells that hold one value, up to rounding, and so hide nothing beyond it."""
    edges, rounding = binning.edges, binning.rounding
    single = np.diff(edges) <= (1 if binning.lattice else 0)
    single |= rounding.widen(edges[:-1], 12)[1] >= edges[1:]
    below, above = rounding.widen(np.zeros(1), 12)
    single |= (below <= edges[:-1]) & (edges[1:] <= above)
    overflows = np.abs(edges[[0, -1]]) > rounding.overflow / 2
    return np.concatenate([overflows[:1], single, overflows[1:]])


def rules_out(unseen: dict[str, float]) -> str:
    sentences = [_of_the_cdf(unseen)] if "cdf_error" in unseen else []
    if "outcome_error" in unseen:
        sentences.append(_of_a_table(unseen))
    if "imbalance_of_moves" in unseen:
        share = 50 + round_up(100 * unseen["imbalance_of_moves"])
        sentences.append(
            f"Rules out that more than {share:g}% of a reversible kernel's moves go one way in a "
            "coordinate, a low power, the distance from the centre or the density."
        )
    if "constant_error" in unseen:
        error = round_up(unseen["constant_error"])
        sentences.append(f"The density's integral is within {error:g} of 1.")
    return "\n".join(sentences)


def _of_the_cdf(unseen: dict[str, float]) -> str:
    error, beyond = unseen["cdf_error"], unseen["cdf_error_beyond_rounding"]
    text = (
        f"Rules out CDF errors above {round_up(error):g}, and stray values more frequent than "
        f"{round_up(unseen['rarest_event']):g}."
    )
    if error > 2 * beyond:
        text += (
            "\nRounding accounts for most of that. If values may move by their rounding, it "
            f"rules out CDF errors above {round_up(beyond):g}."
        )
    return text
