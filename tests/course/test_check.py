"""`ecglib reproduce --check`, with a copy of the committed run standing in for a new one."""

import csv
import json
import shutil

import pytest
from released import release

from ecglib import cli
from ecglib.course import places, runner, sources
from ecglib.course.compare import compare_tables, report_check
from ecglib.course.results import read_results

NAME = "01_af_rr_statistics"
OLD_RELEASE = "1fdcc43"  # its runs recorded no spread over seeds


@pytest.fixture
def check_after(tmp_path, monkeypatch, capsys):
    course = release.unpack_or_skip(OLD_RELEASE, tmp_path / "course", f"figures/{NAME}")
    folder = shutil.copytree(course / "figures" / NAME, tmp_path / "figures" / NAME)
    monkeypatch.setattr(cli, "course_folder", lambda: course)
    monkeypatch.setattr(runner, "run_notebook", lambda *_: tmp_path)
    monkeypatch.setattr(sources, "open_databases", lambda *_: ({}, None))

    def check(change):
        change(read_results(folder)).to_csv(folder / "results.csv", index=False)
        status = cli.main(["reproduce", "01", "--profile", "reference", "--check", "--out", str(tmp_path)])
        return status, capsys.readouterr().out

    return check


def moved(protocol, to):
    def change(rows):
        chosen = (rows.experiment == "headline") & (rows.protocol == protocol)
        return rows.assign(value=rows.value.mask(chosen, to(rows)))

    return change


@pytest.mark.parametrize(
    ("change", "status", "counts"),
    [
        (lambda rows: rows, 0, "0 inside the interval, 0 different"),
        (moved("improved", lambda rows: rows.low + 1e-4), 0, "1 inside the interval, 0 different"),
        (moved("improved", lambda rows: rows.low - 1e-4), 1, "0 inside the interval, 1 different"),
        (moved("improved", lambda rows: rows.low * float("nan")), 1, "1 different"),
        (moved("published", lambda rows: rows.value * 0.991), 0, "1 inside the interval, 0 different"),
        (moved("published", lambda rows: rows.value * 0.989), 1, "1 different"),
        (lambda rows: rows.iloc[1:], 1, "1 different"),
    ],
)
def test_a_changed_value_is_caught(check_after, change, status, counts):
    found, printed = check_after(change)
    assert found == status and counts in printed and "input files differ" not in printed


def cells(path):
    return list(csv.reader(path.read_text("utf-8").splitlines(keepends=True)))


def put(path, row, column, text):
    rows = cells(path)
    rows[row][column] = text
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


@pytest.mark.parametrize("reference", sorted(places.course_folder().glob("figures/*/")), ids=lambda path: path.name)
def test_a_changed_cell_is_caught_in_every_committed_table(reference, tmp_path):
    run, committed = tmp_path / "run", tmp_path / "committed"
    for path in reference.glob("*.csv"):
        if path.name == "results.csv" or path.name.startswith(("time_", "table_ga_")):
            continue
        rows = cells(path)
        row = max(number for number, row in enumerate(rows) if not row[0].endswith("(timed)"))
        column = max(number for number, heading in enumerate(rows[0]) if heading != "time")
        for folder in (run, committed):
            folder.mkdir(exist_ok=True)
            shutil.copy(path, folder)
        put(run / path.name, row, column, "7" + rows[row][column])
        assert len(compare_tables(run, committed)[path.name]) == 1, path.name
    assert not any(compare_tables(reference, reference).values())


@pytest.mark.parametrize(
    ("file", "column"),
    [("table_gains.csv", 1), ("claims.csv", 3), ("claims.csv", 4), ("results.csv", 4), ("results.csv", 7)],
)
def test_a_changed_cell_fails_the_command_and_is_printed_first(check_after, tmp_path, file, column):
    put(tmp_path / "figures" / NAME / file, -1, column, "12345")
    status, printed = check_after(moved("improved", lambda rows: rows.low + 1e-4))
    first, second = printed.rpartition(f"\n{NAME}\n")[2].splitlines()[:2]
    assert status == 1 and first.split()[:2] == ["different", f"{file}:"] and "'12345" in first
    assert second.strip().startswith("inside the interval") and "Tables: 1 of" in printed


@pytest.mark.parametrize(
    ("name", "committed", "new", "passes"),
    [
        ("table.csv", ",a\nx,0.123456", ",a\nx,0.123457", True),
        ("table.csv", ",a\nx,0.123456", ",a\nx,0.1235", False),
        ("table.csv", ",a\nx,120780", ",a\nx,120781", False),
        ("table.csv", ",p\nx,1e-60", ",p\nx,1e-50", False),
        ("table.csv", ",a\nx,1", ",a\nx,", False),
        ("table.csv", ",a\nx,1", ",b\nx,1", False),
        ("table.csv", ",a\nx,1", ",a\nx,1\ny,2", False),
        ("table.csv", ",a\nx,1", ",a,b\nx,1,2", False),
        ("table.csv", ",a\nx,1", "", False),
        ("table.csv", ",a\nx,1", None, False),
        ("table.csv", None, ",a\nx,1", False),
        ("table.csv", ",seconds\nx,1", ",seconds\nx,2", False),
        ("time_for_a_day.csv", ",seconds\nx,1", ",seconds\nx,2", True),
        ("table.csv", ",a,time\nx,1,good", ",a,time\nx,1,poor", True),
        ("table.csv", ",a,time\nx,1,good", ",a,time\nx,2,good", False),
        ("claims.csv", "claim,ours\nIt is fast (timed),3 s", "claim,ours\nIt is fast (timed),4 s", True),
    ],
)
def test_only_rounding_and_timings_may_differ(tmp_path, name, committed, new, passes):
    for folder, text in ((tmp_path / "committed", committed), (tmp_path / "run", new)):
        folder.mkdir()
        for file in ("run.json", "results.csv"):
            shutil.copy(places.course_folder() / "figures" / NAME / file, folder)
        if text is not None:
            (folder / name).write_text(text)
    assert report_check(tmp_path / "run", tmp_path / "committed") == passes


def test_other_input_files_are_named_apart(check_after, tmp_path):
    run = tmp_path / "figures" / NAME / "run.json"
    run.write_text(run.read_text().replace('"mitdb": "', '"mitdb": "0'))
    status, printed = check_after(lambda rows: rows)
    assert status == 0 and "input files differ from ours in mitdb," in printed


@pytest.mark.parametrize(
    ("processor", "named"),
    [
        ({"cpu": "Acme 1, 8 cores"}, False),
        ({"cpu": "Acme 2, 2 cores"}, True),
        ({"cpu": "Acme 1, 2 cores", "cpu_instructions": ["X86_V3"]}, False),
        ({"cpu": "Acme 1, 2 cores", "cpu_instructions": ["X86_V3", "X86_V4"]}, True),
    ],
)
def test_a_failed_check_names_another_processor(processor, named, tmp_path, capsys):
    ours = {"cpu": "Acme 1, 2 cores", "cpu_instructions": ["X86_V3"]}
    for folder, described in ((tmp_path / "run", processor), (tmp_path / "committed", ours)):
        folder.mkdir()
        shutil.copy(places.course_folder() / "figures" / NAME / "results.csv", folder)
        (folder / "run.json").write_text(json.dumps({"inputs": {}, **described}))
        (folder / "table_sizes.csv").write_text(f"name\n{folder.name}\n")
    assert not report_check(tmp_path / "run", tmp_path / "committed")
    assert ("Your processor is not ours" in capsys.readouterr().out) == named


def test_only_the_reference_profile_can_be_checked(capsys):
    assert cli.main(["reproduce", "--check", "--profile", "quick"]) == 1
    assert "--check needs --profile reference" in capsys.readouterr().err
