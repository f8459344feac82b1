"""Each public name has a numpydoc docstring, whose examples run."""

import dataclasses
import doctest
import inspect
import re

import pytest

import blindpoly
from blindpoly import _paper

PUBLIC = {name: getattr(blindpoly, name) for name in blindpoly.__all__}
PUBLIC["Fit.predict"] = blindpoly.Fit.predict


@pytest.mark.parametrize("name", [*PUBLIC, "_paper"])
def test_the_examples_run(name):
    text = PUBLIC.get(name, _paper).__doc__
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "Status"])
def test_each_argument_and_attribute_is_described_with_its_type(name):
    item = PUBLIC[name]
    if dataclasses.is_dataclass(item):
        heading, expected = "Attributes", [field.name for field in dataclasses.fields(item)]
    else:
        heading, expected = (
            "Parameters",
            [n for n in inspect.signature(item).parameters if n != "self"],
        )
    section = re.search(rf"{heading}\n-+\n(.*?)\n\n", inspect.getdoc(item), re.DOTALL)[1]
    entries = re.findall(r"(?m)^(?:\*\*(\w+)|(\w[\w, ]*) : .+)\n    \S", section)
    assert [n for entry in entries for n in "".join(entry).split(", ")] == expected
