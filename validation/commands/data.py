"""``samplecheck data``."""

from __future__ import annotations

import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from validation.claims.claim import Claim
from validation.config import with_defaults
from validation.counts.precision import Precision, as_printed, printing_words
from validation.errors import LawError, UsageError
from validation.experiments.stored import StoredDraws
from validation.experiments.stored_chain import StoredChain
from validation.laws.expression import parse_law
from validation.laws.protocol import Law
from validation.laws.resolve import as_law
from validation.reporting.files import DEFAULT_FOLDER, prepare, write_report
from validation.reporting.report import Report, Row
from validation.reporting.terminal import Terminal
from validation.results import Result
from validation.running.checking import run_check
from validation.search.budget import DEFAULT_ALPHA, Settings, checked_tolerance, whole_number
from validation.sources.files.cells import decimals_or_thousands
from validation.sources.files.layout import Hints
from validation.sources.files.stored import Stored, read_file, shown_name
from validation.statistics.printing import Printing, few_values
from validation.statistics.rounding import Rounding

_EVERY_DIGIT = 17


def run(given: dict[str, Any]) -> int:
    options, started = with_defaults(given, Path.cwd()), time.perf_counter()
    settings = Settings(options.get("seed", 0), alpha=options.get("alpha", DEFAULT_ALPHA))
    try:
        law = as_law(parse_law(options["law"]))
    except LawError as error:
        raise UsageError(f"the law {options['law']!r} is not valid: {error.args[0]}") from None
    folder = Path(options.get("out", DEFAULT_FOLDER))
    prepare(folder)
    name = options["file"]
    hints = Hints(
        options.get("column"),
        _delimiter(options.get("delimiter")),
        options.get("decimal_mark"),
        options.get("encoding"),
        whole_number("skip", options.get("skip", 0), 0),
        options.get("sheet"),
    )
    with closing(read_file(name, hints)) as stored:
        if stored.doubtful and _is_mostly_thousands(law):
            raise UsageError(f"{shown_name(name)}: {decimals_or_thousands(stored.doubtful)}")
        result = check_stored(stored, law, settings, options)
    title = f"{shown_name(name)} follows {options['law']}"
    row = Row(replace(result, name=title), None)
    report = Report(settings, [row], seconds=time.perf_counter() - started)
    write_report(report, folder)
    Terminal().summary(report, folder)
    return report.exit_code()


def check_stored(stored: Stored, law: Law, settings: Settings, options: dict[str, Any]) -> Result:
    tolerance = checked_tolerance(options.get("tolerance", 0.0))
    ignore_order, chain = options.get("ignore_order", False), options.get("chain", False)
    if chain and ignore_order:
        raise UsageError(
            "--chain reads the autocorrelation from the order of the rows, which --ignore-order "
            "disowns: give only one of them"
        )
    precision, inferred = _precision(options, stored, law)
    notes = [*stored.notes, *precision.remarks]
    if ignore_order:
        notes.append("The order was not checked.")
    experiment = (StoredChain if chain else StoredDraws)(
        stored, law, precision, inferred, tolerance, ignore_order or chain, tuple(notes)
    )
    # Checked under one name, so that what a file is called does not move the cells.
    return run_check(Claim(experiment, None, None, None, None), settings, None)


def _is_mostly_thousands(law: Law) -> bool:
    """Such a law is a reason to read 1.541 as 1541, and the file gives none against it."""
    try:
        below, above = law.cdf([-999.5 - law.offset, 999.5 - law.offset])
    except LawError:
        return False  # the check reports it
    return bool(above - below < 0.5)


def _delimiter(text: str | None) -> str | None:
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(text or "", text)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise UsageError(f"--delimiter {text!r} must be one character, 'tab' or 'space'")
    return delimiter


def _precision(options: dict[str, Any], stored: Stored, law: Law) -> tuple[Precision, bool]:
    """The precision, and whether it was read off the values."""
    held = Rounding.of(stored.dtype.name)
    rounding = Rounding.of(options.get("dtype", stored.dtype.name))
    stated = {
        key: min(whole_number(key, options[key], least), 300)
        for key, least in (("decimals", 0), ("digits", 1))
        if key in options
    }
    if stated:
        decimals, digits = stated.get("decimals"), stated.get("digits")
        exact = rounding.integer and law.lattice and (digits or _EVERY_DIGIT) >= _EVERY_DIGIT
        rounding = replace(rounding, decimals=decimals, digits=digits, integer=exact)
        remark = f"Taken as rounded to {printing_words(rounding)}, as given."
        precision = Precision(
            rounding, (remark,), () if law.lattice else few_values(stored.sample())
        )
    else:
        printing = Printing.of(stored.sample(), held.eps)
        printing = replace(printing, single=printing.single and "dtype" not in options)
        precision = as_printed(rounding, printing, law.lattice)
        if precision.remarks:
            flags = "--decimals, --digits and --dtype override that."
            precision = replace(precision, remarks=(*precision.remarks, flags))
    if options.get("truncated"):
        remarks = (*precision.remarks, "The last digit is taken as cut off, in either direction.")
        rounding = replace(precision.rounding, truncated=True)
        precision = replace(precision, rounding=rounding, remarks=remarks)
    return precision, not stated
