"""Quantities of records, strings, dates and other draws that are not plain arrays of numbers.

Whole outcomes are compared where they repeat. Their parts are compared in any case: the skeleton,
each number and each text, the characters of texts that seldom repeat, and numbers within labels.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.quantities.labels import Hashes, labelled, some_are_rare
from validation.quantities.parts import Parts, Ragged, characters, parts, together
from validation.quantities.protocol import Batch, Quantity, coordinate_name
from validation.sources.outcomes import Instant, Seconds
from validation.statistics.rounding import Floats, Rounding
from validation.text import format_value

_MOST_PLACES = 32
_MOST_ENTRIES = 1024  # of an array of strings
_SPELT_TEXTS = 4
_CHARACTERS = 40
_GROUPS = 64  # the commonest values of one label
_PICKED = 16

Read = Callable[[Batch], NDArray[Any]]


def _of_parts(read: Callable[[Parts], NDArray[Any]]) -> Read:
    return lambda batch: read(parts(batch))


def _count(name: str, read: Read) -> Quantity:
    return Quantity(name, read, derived=False, rounding=Rounding())


@dataclass(frozen=True)
class _Field:
    """The number at one place. ``whole``: it can serve as a label. ``integers``: by its type."""

    quantity: Quantity
    whole: bool
    integers: bool


class Records:
    """The ``quantities`` that two pilots call for, and the ``omissions`` that they leave."""

    def __init__(self, ours: Batch, theirs: Batch, rounding: Rounding) -> None:
        self._pilots, self._rounding = (ours, theirs), rounding
        self._parts = [parts(ours), parts(theirs)]
        self.omissions: list[str] = []
        self._most_numbers = max(int(each.numbers.counts.max()) for each in self._parts)
        self._most_texts = max(int(each.texts.counts.max()) for each in self._parts)
        self._alone = self._most_numbers + self._most_texts == 1
        self._numbers = np.concatenate([each.numbers.items for each in self._parts])
        self._fields = [self._field(at) for at in range(min(self._most_numbers, _MOST_PLACES))]
        self._all_whole = all(field.whole for field in self._fields) and self._whole(
            np.concatenate([each.exact.items for each in self._parts]), self._numbers
        )
        labels = [self._skeleton(), *self._text_labels()]
        self.quantities = [
            *self._outcomes(),
            *labels,
            *self._pairs_of_labels(labels[1:]),
            *self._of_numbers(),
            *self._of_texts(),
            *self._within_labels(labels),
        ]

    def table(self) -> tuple[Callable[[Batch], Batch], list[str]]:
        """The numbers as a plain array, with a typical value where one is missing; their names."""
        reads = [field.quantity.read for field in self._fields]
        fills = [_typical(self._pooled(read)) for read in reads]

        def table(batch: Batch) -> Batch:
            rows = np.column_stack([read(batch) for read in reads])
            return Batch(np.where(np.isfinite(rows), rows, fills))

        return table, [f"number {place + 1}" for place in range(len(reads))]

    def _pooled(self, read: Read) -> NDArray[Any]:
        return np.concatenate([read(pilot) for pilot in self._pilots])

    def _labelled(self, name: str, hashes: Read, show: Callable[[Batch, int], str]) -> Quantity:
        return labelled(name, hashes, *self._pilots, show)

    def _whole(self, exact: NDArray[Any], floats: Floats) -> bool:
        """Whether these are integers, and not merely rounded to them."""
        if self._rounding.rtol or self._rounding.atol:
            return False
        if set(map(type, exact)) <= {int, bool}:
            return True
        small = np.abs(floats) * self._rounding.eps < 2.0**-4
        return bool(np.all(small & (floats == np.rint(floats))))

    def _field(self, place: int) -> _Field:
        exact = np.concatenate([p.exact.items[p.exact.places == place] for p in self._parts])
        floats = np.concatenate([p.numbers.items[p.numbers.places == place] for p in self._parts])
        kinds = set(map(type, exact))
        name = "the value" if self._alone else f"number {place + 1} of the outcome"
        if kinds <= {Seconds, Instant}:
            name += " (in seconds since 1970)" if Instant in kinds else " (in seconds)"
        if len(floats) < sum(len(pilot.values) for pilot in self._pilots):
            name += " (inf if absent)"
        # A float32 in one field does not round the dates and integers in others.
        own = Rounding(rtol=self._rounding.rtol, atol=self._rounding.atol)
        read = _of_parts(lambda each: each.numbers.column(place))
        quantity = Quantity(name, read, derived=False, rounding=None if float in kinds else own)
        whole = self._whole(exact, floats)
        return _Field(quantity, whole, whole and kinds == {int})

    def _outcomes(self) -> Iterator[Quantity]:
        """Other numbers are left out of an outcome's hash, since rounding would change it."""
        hashed = np.array([*(field.whole for field in self._fields), self._all_whole])

        def hashes(batch: Batch) -> Hashes:
            each = parts(batch)
            kept = hashed[each.numbers.places.clip(max=len(hashed) - 1)]
            numbers = each.numbers.holding(np.where(kept, np.rint(each.numbers.items) + 0.0, 0.0))
            return together(each.skeletons, each.labels.hashes(), numbers.hashes())

        def shared(batch: Batch) -> Any:
            return batch.shared(hashes)

        def show(batch: Batch, row: int) -> str:
            text = format_value(batch.values[row], 60)
            return text if self._all_whole else f"{text}, but for its fractional numbers"

        lone_number = self._alone and not self._most_texts
        if not lone_number and (not self._all_whole or some_are_rare(shared, *self._pilots)):
            self.omissions.append(
                "whole outcomes, where they seldom repeat or hold floats (only their structure, "
                "numbers, texts, characters, repeats and some pairs of these were compared, and "
                "the figures hold for each single part)"
            )
        if self._most_texts or hashed[:-1].any():
            yield self._labelled("", shared, show)

    def _skeleton(self) -> Quantity:
        def show(batch: Batch, row: int) -> str:
            text = parts(batch).split.skeletons[row]
            return text if len(text) <= 80 else text[:77] + "..."

        return self._labelled("the structure", _of_parts(lambda each: each.skeletons), show)

    def _text_name(self, place: int) -> str:
        values = self._pilots[1].values
        if values.dtype.kind in "US" and place < values[0].size > 1:
            return coordinate_name(place, values.shape[1:])
        return "the text" if self._alone else f"text {place + 1} of the outcome"

    def _text_labels(self) -> Iterator[Quantity]:
        def show(place: int, batch: Batch, row: int) -> str:
            texts = parts(batch).texts
            if place >= texts.counts[row]:
                return "nothing"
            return format_value(texts.items[texts.starts[row] + place], 40)

        most = _MOST_ENTRIES if self._pilots[1].values.dtype.kind in "US" else _MOST_PLACES
        if self._most_texts > most:
            self.omissions.append(f"an outcome's texts after its first {most:,}, one by one")
        for place in range(0 if self._alone else min(self._most_texts, most)):
            yield self._labelled(self._text_name(place), _label_at(place), partial(show, place))

    def _pairs_of_labels(self, labels: list[Quantity]) -> Iterator[Quantity]:
        def pair(a: Quantity, b: Quantity) -> Quantity:
            codes = {
                pilot: np.column_stack([a.read(pilot), b.read(pilot)]) for pilot in self._pilots
            }
            return self._labelled(
                f"{a.name} and {b.name}",
                lambda batch: together(a.read(batch), b.read(batch)),
                lambda batch, row: (
                    f"({a.labels[codes[batch][row, 0]]}, {b.labels[codes[batch][row, 1]]})"
                ),
            )

        if len(labels) + len(self._fields) > 2:  # else a pair is the whole outcome
            yield from itertools.starmap(pair, itertools.combinations(labels[:4], 2))

    def _of_numbers(self) -> Iterator[Quantity]:
        for place, field in enumerate(self._fields):
            yield field.quantity
            values = self._pooled(field.quantity.read)
            if field.integers and np.abs(values[np.isfinite(values)]).max(initial=0) > 256:
                yield _count(f"{field.quantity.name}, modulo 16", partial(_low_bits, place))
        if self._most_numbers > _MOST_PLACES:
            self.omissions.append(
                f"an outcome's numbers after its first {_MOST_PLACES}, one by one"
            )
        if self._most_numbers < 2:
            return
        yield _count("the count of numbers", _of_parts(lambda each: each.numbers.counts))
        for which, read in {
            "last": lambda each: each.numbers.column(-1),
            "least": lambda each: each.numbers.reduce(np.minimum),
            "largest": lambda each: each.numbers.reduce(np.maximum),
        }.items():
            yield Quantity(f"the {which} number of the outcome", _of_parts(read), derived=False)
        if not self._all_whole:
            yield self._least_gap()
            return
        yield from _patterns(
            "numbers",
            lambda batch: parts(batch).numbers.holding(parts(batch).numbers.items.round()),
        )

    def _least_gap(self) -> Quantity:
        """Floats repeat only up to rounding, which is about the same for every relative gap."""
        rounding, typical = self._rounding, _typical(np.abs(self._numbers[self._numbers != 0])) or 1

        def gap(low: Floats, high: Floats) -> Any:
            return np.nan_to_num((high - low) / (np.abs(low) + np.abs(high) + typical), nan=1.0)

        blur = 16 * rounding.eps + 2 * float(rounding.stated(np.array(typical))) / typical
        return Quantity(
            "the least relative gap between two numbers",
            _of_parts(lambda each: each.numbers.in_order.neighbours(gap).reduce(np.minimum)),
            derived=False,
            rounding=Rounding(blur=blur),
        )

    def _of_texts(self) -> Iterator[Quantity]:
        if self._all_whole and any(any(each.split.twins) for each in self._parts):
            yield _count("the count of repeated rows", _of_parts(lambda p: np.array(p.split.twins)))
        if self._most_texts > 1:
            yield _count("the count of texts", _of_parts(lambda each: each.texts.counts))
            yield _count("the count of repeated texts", _of_parts(lambda p: p.labels.repeats()))
        if some_are_rare(_of_parts(lambda each: each.skeletons), *self._pilots):
            spelt = _spelt_skeleton
            yield _count("the length of the structure as text", lambda b: b.shared(spelt).counts)
            yield _count(
                "the sum of the structure's characters", lambda b: b.shared(spelt).reduce(np.add, 0)
            )
        places = range(min(self._most_texts, _MOST_PLACES))
        rare = [place for place in places if some_are_rare(_label_at(place), *self._pilots)]
        if len(rare) > _SPELT_TEXTS:
            self.omissions.append(f"the characters of all but {_SPELT_TEXTS} texts in an outcome")
        for place in rare[:_SPELT_TEXTS]:
            yield from self._spelling(place)

    def _spelling(self, place: int) -> Iterator[Quantity]:
        name = self._text_name(place)

        def spell(batch: Batch) -> Ragged:
            return characters(parts(batch).texts.column(place, ""))

        def spelt(batch: Batch) -> Ragged:
            found: Ragged = batch.shared(spell)
            return found

        def character(at: int) -> Quantity:
            def show(batch: Batch, row: int) -> str:
                code = spelt(batch).column(at, -1)[row]
                return repr(chr(code)) if code >= 0 else "nothing"

            return self._labelled(
                f"character {at + 1} of {name}" if at >= 0 else f"the last character of {name}",
                lambda batch: together(spelt(batch).column(at, -1)),
                show,
            )

        longest = int(self._pooled(lambda batch: spelt(batch).counts).max())
        if longest > _CHARACTERS:
            self.omissions.append(f"all but {_CHARACTERS} places in a long text, one by one")
        places = np.unique(np.linspace(0, max(longest - 1, 0), _CHARACTERS).astype(int)).tolist()
        yield _count(f"the length of {name}", lambda batch: spelt(batch).counts)
        yield from map(character, [*places, -1])
        yield from _patterns(f"characters in {name}", spelt)
        for which, how in {"sum": np.add, "least": np.minimum, "largest": np.maximum}.items():
            yield _count(f"the {which} of the code points in {name}", _reduced(spelt, how))

    def _within_labels(self, labels: list[Quantity]) -> Iterator[Quantity]:
        """A number among the draws with one label, where the pilots differ most."""
        numbers = [field.quantity for field in self._fields]
        groups = [*labels[:_MOST_PLACES], *(f.quantity for f in self._fields if f.whole)]
        ranks = [_ranks(self._pooled(number.read)) for number in numbers]
        mine = np.arange(sum(len(p.values) for p in self._pilots)) < len(self._pilots[0].values)
        found = []
        for group in groups if numbers else ():
            values, codes, counts = np.unique(
                self._pooled(group.read).round(), return_inverse=True, return_counts=True
            )
            common = np.argsort(-counts, kind="stable")[:_GROUPS]
            common = common[(counts[common] >= 8) & (counts[common] < len(codes))]
            for number, rank in zip(numbers, ranks, strict=True):
                if number is not group:
                    scores = _differences(codes, rank, mine)
                    found += [(scores[at], number, group, values[at]) for at in common]
        for _, number, group, value in sorted(found, key=lambda each: -each[0])[:_PICKED]:
            label = group.labels[int(value)] if group.labels else format_value(float(value))
            yield replace(
                number,
                name=f"{number.name} (inf unless {group.name} is {label})",
                read=partial(_where, group.read, value, number.read),
                derived=True,
                rounding=number.rounding or self._rounding,
            )


def _label_at(place: int) -> Read:
    return _of_parts(lambda each: each.labels.column(place, 0))


def _spelt_skeleton(batch: Batch) -> Ragged:
    return characters(parts(batch).split.skeletons)


def _reduced(rows: Callable[[Batch], Ragged], how: np.ufunc) -> Read:
    return lambda batch: rows(batch).reduce(how, 0)


def _patterns(items: str, rows: Callable[[Batch], Ragged]) -> Iterator[Quantity]:
    """What shows drawing with or without replacement, sorting, and sticking."""
    yield _count(f"the count of repeated {items}", lambda batch: rows(batch).repeats())
    yield _count(
        f"the count of equal neighbouring {items}", lambda b: rows(b).count_neighbours(np.equal)
    )
    yield _count(f"the count of rises between {items}", lambda b: rows(b).count_neighbours(np.less))


def _low_bits(place: int, batch: Batch) -> NDArray[np.int64]:
    column = parts(batch).exact.column(place)
    return np.array([round(value) % 16 if abs(value) != math.inf else -1 for value in column])


def _where(group: Read, value: float, number: Read, batch: Batch) -> Floats:
    return np.where(batch.shared(group).round() == value, number(batch), np.inf)


def _typical(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.quantile(finite, 0.5, method="lower")) if len(finite) else 0.0


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right")
    return np.asarray(ranks / len(values) - 1)


def _differences(codes: NDArray[np.intp], ranks: Floats, mine: NDArray[np.bool_]) -> Floats:
    """For each code, a rank statistic of how the pilots differ in location or in spread."""
    signs, counts = np.where(mine, 1.0, -1.0), np.bincount(codes)
    total = np.zeros(len(counts))
    for score in (ranks, np.abs(ranks)):
        centred = score - (np.bincount(codes, score) / counts)[codes]
        total += np.bincount(codes, signs * centred) ** 2 / (np.bincount(codes, centred**2) + 1e-9)
    return total
