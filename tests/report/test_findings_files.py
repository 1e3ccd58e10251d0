"""Files that each imitate a fault of a real recording, against the table that says what is right for each."""

import csv
import json
import os
from pathlib import Path

import pytest

from ecglib import cli

FOLDER = Path(os.environ.get("ECGLIB_TEST_INPUTS", "absent")) / "findings"
TABLE = FOLDER / "expected.csv"
CASES = list(csv.DictReader(TABLE.read_text("utf-8").splitlines())) if TABLE.exists() else []


@pytest.mark.skipif(not CASES, reason="needs the files: set ECGLIB_TEST_INPUTS to the folder that holds findings/")
@pytest.mark.parametrize("case", CASES or [None], ids=lambda case: case and case["file"])
def test_the_findings_are_right(case, tmp_path, capsys):
    file = FOLDER / case["file"]
    status = cli.main(["analyze", "--json", "--out", str(tmp_path), str(file), *case["options"].split()])
    printed = capsys.readouterr()
    assert bool(status) == ("refusal" in case["right"]), printed.err
    # The path is taken out, so that a word in the file's name cannot pass for the cause.
    names = {"refusal": printed.err.replace(str(file), "")} if status else json.loads(printed.out)
    assert eval(case["right"], {"__builtins__": {"abs": abs}}, names), names
