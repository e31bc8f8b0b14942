"""Every public name is documented, its examples run, and `help` shows it readably."""

import doctest
import inspect
import pydoc
import re
from dataclasses import fields, is_dataclass

import pytest

import queueplan
import queueplan.models

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (queueplan, queueplan.models)
    for name in module.__all__
}
every_public_name = pytest.mark.parametrize("name", PUBLIC)


def sections(public):
    return set(re.findall(r"^(\w+)\n-+$", inspect.getdoc(public), re.MULTILINE))


def described(public):
    """The names that head an entry, as in `servers : int` or `low, high : float`, in any base."""
    text = "\n".join(inspect.getdoc(each) or "" for each in getattr(public, "__mro__", [public]))
    heads = re.findall(r"^\**(\w+(?:, \**\w+)*)(?: : .*)?$", text, re.MULTILINE)
    return {name for head in heads for name in re.findall(r"\w+", head)}


@every_public_name
def test_a_docstring_has_its_sections(name):
    public = PUBLIC[name]
    found = sections(public)
    assert "Examples" in found
    if inspect.isfunction(public):
        assert {"Parameters", "Returns"} <= found
    else:
        assert found & {"Parameters", "Attributes"}


@every_public_name
def test_every_parameter_and_field_is_described(name):
    public = PUBLIC[name]
    if is_dataclass(public):
        names = [field.name for field in fields(public)]
    elif inspect.isclass(public) and issubclass(public, Exception):
        names = []
    else:
        names = inspect.signature(public).parameters
    assert {each for each in names if not each.startswith("_")} <= described(public)


@every_public_name
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
        runner.run(test)
    assert runner.tries
    assert not runner.failures


@every_public_name
def test_help_shows_none_of_numpys_internals(name):
    assert "numpy._" not in pydoc.render_doc(PUBLIC[name], renderer=pydoc.plaintext)
