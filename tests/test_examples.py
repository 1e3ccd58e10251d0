"""The examples in the library's docstrings run, and print what they say."""

import doctest
import re
from importlib import import_module

import pytest
from conftest import REPOSITORY

import ecglib

MODULES = [
    ".".join(path.relative_to(REPOSITORY).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(REPOSITORY.glob("ecglib/**/*.py"))
    if re.search(r">>> (?!.*\+SKIP)", path.read_text("utf-8"))
]


@pytest.mark.parametrize("name", MODULES)
def test_a_modules_examples(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    results = doctest.testmod(import_module(name), optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert results.attempted and not results.failed


@pytest.mark.parametrize("name", ecglib.__all__)
def test_each_public_name_has_an_example_that_runs(name):
    examples = doctest.DocTestParser().get_examples(getattr(ecglib, name).__doc__)
    assert any(doctest.SKIP not in example.options for example in examples)
