"""One seed twice, with other calls between. No right sampler differs, so this needs no alpha."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from validation.engine.experiment import Proposals, Stage
from validation.engine.run import Run
from validation.errors import SamplerFault
from validation.results import Outcome, Params, Verdict
from validation.sources.seeded import Output, SeededCalls
from validation.text import format_params, format_value

_FAVOURITES = (1, 0, 42)  # `if seed:` takes 0 for no seed at all
_SIZES = (1, 2, 7, 64, 1000)  # a spare normal is left over at odd sizes
_FEWEST_ROUNDS = 5
_CALLS_FOR_A_ROUND = 200
_SMALL_SEEDS = 2**13


@dataclass(frozen=True)
class _Call:
    seed: int
    size: int
    params: Params | None = None


@dataclass
class RepeatedSeeds(Stage):
    run: Run[SeededCalls]

    def candidates(self) -> Proposals:
        rounds = max(self.run.point.budget // _CALLS_FOR_A_ROUND, _FEWEST_ROUNDS)
        drawn, self._omissions = self.run.ask(_repeat, rounds)
        self.run.drawn += drawn
        yield from ()

    def conclude(self, unresolved: str | None) -> Outcome:
        return Outcome(Verdict.PASS, omissions=self._omissions)


def _repeat(calls: SeededCalls, rounds: int) -> tuple[int, tuple[str, ...]]:
    """The draws that it took, and what was left out."""
    rng, point = calls.point.streams.branch("repeats").generator(0), calls.point
    dear = point.pace.slow or point.pace.compiles
    sizes = sorted({calls.seeding.size(size) for size in _SIZES[: -1 if dear else None]})
    refused = [seed for seed in _FAVOURITES if not seed and calls.refuses(seed, sizes[0])]
    seeds = [seed for seed in _FAVOURITES if seed not in refused]
    seeds += rng.integers(2, _SMALL_SEEDS, rounds - len(seeds)).tolist()
    others = [params for params in point.partners if params]
    drawn, firsts = 0, []
    for turn, seed in enumerate(seeds):
        call = _Call(seed, sizes[(turn - 2) % len(sizes)])
        first = calls.amid(0, seed, call.size)
        firsts.append((call, first))
        _compare(call, first, calls.amid(0, seed, call.size), "in two calls in a row")
        again = calls.amid(1 + turn, seed, call.size)
        _compare(call, first, again, "once `random` and `numpy.random` are in another state")
        drawn += 3 * call.size
        for between, words in _between(call, sizes[turn % len(sizes)], others[turn::rounds]):
            if between.params is None:
                calls.amid(0, between.seed, between.size)
            else:  # a point at which the sampler raises fails in its own turn
                calls.refuses(between.seed, between.size, between.params)
            _compare(call, first, calls.amid(0, seed, call.size), f"after a call with {words}")
            drawn += between.size + call.size
    for call, first in firsts:
        _compare(call, first, calls.amid(0, call.seed, call.size), "after many other calls")
        drawn += call.size
    return drawn, tuple(f"seed {seed}, which the sampler refuses" for seed in refused)


def _between(call: _Call, size: int, others: list[Params]) -> Iterator[tuple[_Call, str]]:
    """A cache may go by the seed, the size or the parameters, so each also changes alone."""
    seed = call.seed + 1
    yield _Call(seed, call.size), f"seed={seed}"
    if size != call.size:
        yield _Call(call.seed, size), f"size={size}"
        yield _Call(seed, size), f"seed={seed}, size={size}"
    for params in others:
        yield _Call(call.seed, call.size, params), format_params(params)
        yield _Call(seed, size, params), f"seed={seed}, size={size}, {format_params(params)}"


def _compare(call: _Call, first: Output, again: Output, when: str) -> None:
    if first.digest == again.digest:
        return
    rows = list(zip(first.draws.values, again.draws.values, strict=True))
    place = next((k for k, pair in enumerate(rows) if len(set(map(format_value, pair))) > 1), 0)
    before, after = (format_value(value, 60) for value in rows[place])
    raise SamplerFault(
        f"One seed gives different draws {when}.\nWith seed={call.seed} and size={call.size}, "
        f"draw {place} was {before}, and then {after}."
    )
