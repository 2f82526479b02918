"""Every public name has a docstring, and the examples in them run."""

import doctest
import inspect
import re

import pytest
from running import ROOT

import thresholdcce

PUBLIC = {name: getattr(thresholdcce, name) for name in thresholdcce.__all__}


def members(owner):
    """Its own and those that it inherits within the package, in the order of the source."""
    bases = [base for base in getattr(owner, "__mro__", ()) if "thresholdcce" in base.__module__]
    found = {}
    for base in bases[::-1]:
        found |= dict.fromkeys(getattr(base, "__annotations__", {})) | vars(base)
    return {name: getattr(owner, name, None) for name in found if name[0] != "_"}, bases


@pytest.mark.parametrize("name", PUBLIC)
def test_everything_is_described(name):
    found, bases = members(PUBLIC[name])
    described = "\n".join(inspect.cleandoc(base.__doc__ or "") for base in bases)
    assert PUBLIC[name].__doc__
    for member, value in (found | {name: PUBLIC[name]}).items():
        if not (callable(value) or isinstance(value, property)):
            assert re.search(rf"(?m)^{member} : ", described), member
            continue
        assert (text := inspect.getdoc(value)), member
        if inspect.isroutine(value):
            assert "Returns\n-------" in text, member
        if inspect.isroutine(value) or member == "ThresholdCCE":
            for argument in inspect.signature(value).parameters.keys() - {"self"}:
                assert re.search(rf"(?m)^[\w*, ]*\b{argument}\b", text), (member, argument)


@pytest.mark.filterwarnings("ignore::thresholdcce.ThresholdWarning")
def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    owners = sorted(PUBLIC.values(), key=lambda owner: owner is not thresholdcce.ThresholdCCE)
    parts = [part for owner in owners for part in (owner, *members(owner)[0].values())]
    texts = dict.fromkeys(inspect.getdoc(part) or "" for part in parts)
    text = "\n\n".join(own for own in texts if ">>>" in own)
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "", "", 0))
    assert (outcome.failed, outcome.attempted > 20) == (0, True)


def test_the_site_lists_every_public_name():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"auto\w+:: (\w+)", page)) == sorted(PUBLIC)
