"""Every public name explains its arguments, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import samplecheck
import samplers


def public_objects():
    for package in (samplecheck, samplers):
        for name in package.__all__:
            yield f"{package.__name__}.{name}", (value := getattr(package, name))
            for member in vars(value) if inspect.isclass(value) else ():
                if not member.startswith("_") and inspect.isroutine(getattr(value, member)):
                    yield f"{package.__name__}.{name}.{member}", getattr(value, member)


PUBLIC = dict(public_objects())
RECORDS = [name for name, value in PUBLIC.items() if hasattr(value, "__dataclass_fields__")]
NEVER_CALLED = ["samplecheck.Claim", "samplecheck.UsageError", "samplecheck.Verdict", *RECORDS]


def described(value, section):
    found = re.search(rf"^{section}:\n((?: .*\n)+)", inspect.getdoc(value), re.MULTILINE)
    return re.findall(r"^    \**(\w+):", found[1], re.MULTILINE) if found else []


@pytest.mark.parametrize("name", [name for name in PUBLIC if name not in NEVER_CALLED])
def test_arguments_are_described(name):
    arguments = [each for each in inspect.signature(PUBLIC[name]).parameters if each != "self"]
    assert described(PUBLIC[name], "Args") == arguments


@pytest.mark.parametrize("name", RECORDS)
def test_attributes_are_described(name):
    record = PUBLIC[name]
    assert described(record, "Attributes") == list(inspect.get_annotations(record))
    assert all(each.__doc__ for each in vars(record).values() if isinstance(each, property))


@pytest.mark.parametrize("name", PUBLIC)
def test_example(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    assert any(step.want for step in example.examples)
    report = []
    assert not doctest.DocTestRunner(verbose=False).run(example, out=report.append).failed, report[
        0
    ]
