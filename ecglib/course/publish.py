"""`make publish`: copy reference runs into the repository, and rewrite the figures that the docs quote."""

import json
import re
import shutil
import sys
from pathlib import Path

import nbformat
import pandas as pd

from ecglib.course import _card_rows
from ecglib.course.places import DETECTORS, course_folder
from ecglib.course.profiles import CourseError
from ecglib.course.results import headline_table, read_results, readable, replacing_folder
from ecglib.course.tables import heading
from ecglib.data.cache import replacing

_BLOCK = re.compile(r"(<!-- results: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def publish(out: Path, repository: Path) -> list[str]:
    """Copy every run in `out` into the repository, or none if any may not go. Returns their names."""
    names = sorted(path.parent.name for path in out.glob("figures/*/run.json") if "." not in path.parent.name)
    if not names:
        raise CourseError(f"{out} holds no run: make one with `ecglib reproduce --profile reference --out {out}`")
    for name in names:
        _require_publishable(name, out, repository)
    for name in names:
        run = out / "figures" / name
        with replacing_folder(repository / "figures" / name) as folder:
            shutil.copytree(run, folder, ignore=shutil.ignore_patterns("weights"), dirs_exist_ok=True)
        _copy_notebook(out / "notebooks" / f"{name}.ipynb", _notebook(name, repository))
        for path in run.glob("weights/*") if name in DETECTORS else ():
            with replacing(repository / "ecglib" / "analysis" / "weights" / path.name) as temporary:
                shutil.copyfile(path, temporary)
    for page in pages(repository):
        page.write_text(with_current_results(page.read_text("utf-8"), repository / "figures"), "utf-8")
    return names


def pages(repository: Path) -> list[Path]:
    """The pages that may quote results."""
    return [*repository.glob("README.md"), *sorted(repository.glob("docs/**/*.md"))]


def with_current_results(text: str, figures: Path) -> str:
    """Fill each block from `<!-- results: WHAT -->` to `<!-- end -->` from the files that the runs saved.

    WHAT is `headlines`, `runs`, or a lesson's number or a detector's name, followed by a pattern for its experiments'
    names or by `claims`.
    """
    return _BLOCK.sub(lambda block: f"{block[1]}{as_markdown(_quoted(block[2], figures))}\n{block[3]}", text)


def _quoted(what: str, figures: Path) -> pd.DataFrame:
    names = sorted(path.name for path in figures.glob("[0-9]*"))
    if what == "headlines":
        table = headline_table(figures, names).rename(columns=heading)
        return table.assign(measure=[", ".join(map(heading, text.split(", "))) for text in table["measure"]])
    if what == "runs":
        names += [name for name in DETECTORS if (figures / name).exists()]
        runs = [json.loads((figures / name / "run.json").read_text()) for name in names]
        return pd.DataFrame(runs, pd.Index(names, name="notebook"))[["minutes", "cpu"]]
    number, pattern = what.split()
    folder = next(figures.glob(f"{number}_*"), figures / number)
    if pattern == "claims":
        return pd.read_csv(folder / "claims.csv", index_col="claim", dtype=str, keep_default_na=False)
    results = read_results(folder)
    chosen = results[[bool(re.fullmatch(pattern, name)) for name in results["experiment"]]]
    if chosen.empty:
        raise CourseError(f"notebook {number} has no experiment that matches {pattern}")
    return _card_rows.in_words(readable(chosen), number) if number in DETECTORS else readable(chosen)


def as_markdown(table: pd.DataFrame) -> str:
    """A table, with its index, in Markdown."""
    table = table.reset_index()
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def _require_publishable(name: str, out: Path, repository: Path) -> None:
    run = json.loads((out / "figures" / name / "run.json").read_text())
    if run["simulated"] or "simulated" in set(read_results(out / "figures" / name)["data"]):
        raise CourseError(f"{name} ran on simulated data, which is never published")
    if run["profile"] != "reference":
        raise CourseError(f"{name} ran with the {run['profile']} profile; only a reference run is published")
    executed, source = out / "notebooks" / f"{name}.ipynb", _notebook(name, repository)
    if not executed.exists() or not source.exists() or _sources(executed) != _sources(source):
        raise CourseError(f"{name} in the repository is not the notebook that ran: run it again")


def _copy_notebook(executed: Path, source: Path) -> None:
    """The source keeps its marks for slides, which may have changed while the run lasted."""
    notebook = nbformat.read(executed, as_version=4)
    for cell, marked in zip(notebook.cells, nbformat.read(source, as_version=4).cells):
        cell.metadata.pop("slides", None)
        if "slides" in marked.metadata:
            cell.metadata["slides"] = marked.metadata["slides"]
    with replacing(source) as temporary:
        nbformat.write(notebook, temporary)


def _notebook(name: str, repository: Path) -> Path:
    return repository / ("notebooks/detectors" if name in DETECTORS else "notebooks") / f"{name}.ipynb"


def _sources(notebook: Path) -> list[str]:
    return ["".join(cell["source"]) for cell in json.loads(notebook.read_text("utf-8"))["cells"]]


if __name__ == "__main__":
    try:
        print("Published", ", ".join(publish(Path(sys.argv[1]), course_folder())))
    except CourseError as error:
        sys.exit(f"Publishing stopped: {error}")
