"""junit.xml: a failure is a failure, inconclusive is an error, a known fault is skipped."""

from __future__ import annotations

from collections import Counter
from xml.etree import ElementTree as Xml

from validation.reporting.report import Report
from validation.text import printable


def to_junit(report: Report) -> str:
    tags = {"fail": "failure", "inconclusive": "error"}
    tags["known"] = "failure" if report.strict else "skipped"
    root = Xml.Element("testsuites")
    suite = Xml.SubElement(root, "testsuite", name="samplecheck", timestamp=report.created[:19])
    properties = Xml.SubElement(suite, "properties")
    for name in ("seed", "profile", "alpha"):
        Xml.SubElement(properties, "property", name=name, value=str(getattr(report.settings, name)))

    def case(name: str, group: str | None, seconds: float) -> Xml.Element:
        names = {"name": printable(name), "classname": printable(group or "samplecheck")}
        return Xml.SubElement(suite, "testcase", names, time=f"{seconds:.3f}")

    for row in report.rows:
        result = row.result
        element = case(result.name, row.target, result.seconds)
        detail = Xml.SubElement(element, tags.get(result.status, "system-out"))
        detail.text = printable(str(result))
        if result.status in tags:
            detail.set("message", printable(result.message.partition("\n")[0]))
    for name in report.unfinished:
        Xml.SubElement(case(name, None, 0), "error", message="The run ended before this claim did.")
    if report.errors:
        Xml.SubElement(suite, "system-err").text = printable("\n".join(report.errors))
    found = Counter(element.tag for element in suite.iter())
    counts = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    suite.attrib |= {name: str(found[tag]) for name, tag in counts.items()}
    suite.set("time", f"{report.seconds:.3f}")
    Xml.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{Xml.tostring(root, "unicode")}\n'
