"""One run of one notebook: its profile, its data, and what it saves."""

import html
import os
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import HTML, Image, display

from ecglib.course import _spread, _stale, plots, results, sliders
from ecglib.course.places import course_folder, output_folder
from ecglib.course.profiles import PROFILES, current_profile
from ecglib.course.sources import Wanted, open_databases
from ecglib.course.tables import REFERENCE_RUN, Table
from ecglib.data.database import Database
from ecglib.evaluation import verdicts

VERDICTS = verdicts.VERDICTS
_SAVED_SCALE = 2  # a page-wide figure is then 1800 px, for a projector of 1920
_SHOWN_PIXELS = 900  # the width of such a figure in a notebook
_ABOUT = {
    "quick": "Few records and short trainings. The text describes the reference run, "
    "whose figures are shown beside this run's.",
    "reference": "The pinned records and sizes behind the course's committed figures.",
    "full": "The whole databases and the study's own sizes. The text describes the reference run.",
}


class Lesson:
    """Opens a notebook's databases, shows which profile it runs, and collects what it produces.

    Nothing is written until `finish`, so a folder of results always comes from one whole run.

    Parameters
    ----------
    name
        The notebook's name, which its folder of results takes.
    databases
        What to open: a name such as "mitdb", for the course's records of it in this profile, or a `Selection`
        of your own. Without it, the notebook gets what `profiles.py` lists under its name.

    Attributes
    ----------
    data
        The notebook's databases by name.
    seed
        The seed for everything random.
    """

    def __init__(self, name: str, databases: Wanted | None = None) -> None:
        self._started = time.monotonic()
        _stale.watch_weights()
        self.name, self.profile, self.seed = name, current_profile(), 0
        self._folder = output_folder() / "figures" / name
        self.data, why_simulated = open_databases(name, self.profile, databases)
        self.simulated = why_simulated is not None
        self._files: dict[str, bytes] = {}
        self._rows: dict[tuple[str, str, str], dict[str, Any]] = {}
        self._claims: dict[str, list[Any]] = {}
        self._spreads: dict[str, Any] = {"results.csv": {}, "claims.csv": {}}  # over seeds, by file
        self._sizes: dict[str, Any] = {}
        self._seeds = {self.seed}
        plots.use_style()
        sliders.data_is_simulated = self.simulated
        pd.set_option("display.precision", 3, "display.max_columns", 30, "display.max_colwidth", 90)
        _banner(f"Profile: {self.profile}.", _ABOUT[self.profile], plots.BLUE)
        if why_simulated:
            warning = f"Nothing below says anything about real hearts, and the text will not fit. {why_simulated}"
            _banner("SIMULATED DATA.", warning, plots.RED)

    def sizes(self, **sizes: tuple[Any, Any, Any]) -> SimpleNamespace:
        """Show the sizes of the three profiles, and pick this profile's.

        Parameters
        ----------
        **sizes
            For each size, its values in quick, reference and full, as in `epochs=(2, 20, 100)`.

        Returns
        -------
        SimpleNamespace
            This profile's value of every size given so far, as attributes: `size.epochs`.
        """
        display(Table({name: list(map(str, values)) for name, values in sizes.items()}, PROFILES).T)
        self._sizes |= {name: values[PROFILES.index(self.profile)] for name, values in sizes.items()}
        return SimpleNamespace(**self._sizes)

    def seeds(self, count: int) -> list[int]:
        """Seeds for repeating an experiment. `run.json` lists them.

        Parameters
        ----------
        count
            How many repeats.

        Returns
        -------
        list of int
            `count` numbers in a row, from `seed` up.
        """
        seeds = list(range(self.seed, self.seed + count))
        self._seeds.update(seeds)
        return seeds

    def figure(self, name: str, caption: str) -> None:
        """Show the current figure, keep it, and close it.

        Parameters
        ----------
        name
            It is kept as `<name>.png`, at twice the resolution that the notebook shows.
        caption
            Its title, and the text for readers who cannot see it.
        """
        figure = plt.gcf()
        figure.suptitle(caption, x=0.01, ha="left", fontweight="bold")
        if self.simulated:
            plots.stamp_simulated(figure)
        shown, file = plots.as_png(figure), f"{name}.png"
        figure.set_layout_engine("none")  # it is laid out, which is half the work of drawing it
        self._files[file] = plots._as_png(figure, _SAVED_SCALE * figure.dpi)
        plt.close(figure)
        # Colab's IPython 7 has no `alt`. A slide finds the sharper picture by `file`.
        display(Image(shown, metadata={"alt": caption, "file": file}))

    def show_reference(self, name: str) -> None:
        """Show the reference run's version of a figure, unless this is that run.

        Parameters
        ----------
        name
            As given to `figure`. Use it where a short training draws something other than the text describes.
        """
        path = course_folder() / "figures" / self.name / f"{name}.png"
        if self.profile != "reference" and path.exists():
            print("The same figure from the reference run, which the text describes:")
            display(Image(path.read_bytes(), width=_SHOWN_PIXELS, metadata={"alt": "The reference run's figure"}))

    def table(self, name: str, table: pd.DataFrame | Sequence[pd.DataFrame], seed_sd: Any = None) -> pd.DataFrame:
        """Keep a table, and return it to be shown.

        Parameters
        ----------
        name
            It is kept as `<name>.csv`.
        table
            The file keeps its row and column names as they are. Give a list with a table for each seed, and their mean
            is kept.
        seed_sd
            For one table of trained results: how much its numbers vary over seeds, in their own unit, as one number,
            one for each row, or a table. `--check` lets a number move only if it knows that, or has the list.

        Returns
        -------
        DataFrame
            The same table, which a notebook shows with its headings in words.
        """
        table, spread = _spread.of_table(table, seed_sd)
        self._spreads[f"{name}.csv"] = spread
        saved = table.assign(data="simulated") if self.simulated else table
        self._files[f"{name}.csv"] = saved.to_csv(float_format="%.6g", lineterminator="\n").encode()
        return Table(table)

    def weights(self, file: str, save: Callable[[Path], object]) -> None:
        """Keep a fitted model. `make publish` ships a reference run's weights.

        Parameters
        ----------
        file
            It is kept as `weights/<file>`.
        save
            Writes the model to the path that it is given, as `network.save` does.
        """
        with tempfile.TemporaryDirectory() as folder:
            save(Path(folder) / file)
            self._files[f"weights/{file}"] = (Path(folder) / file).read_bytes()

    def record(
        self,
        experiment: str,
        protocol: str,
        scores: pd.DataFrame,
        data: Database,
        metrics: Sequence[str] = (),
    ) -> None:
        """Keep an experiment's scores for `results.csv`.

        Parameters
        ----------
        experiment
            Its name, such as "detect_qrs_ds2".
        protocol
            How it was tested: one of `results.PROTOCOLS`, such as "patients_apart".
        scores
            A row for each metric, with the columns `value`, `low` and `high` as shares of 1, and `seed_sd` if
            it comes from several seeds.
        data
            The database that was scored, or a list of them.
        metrics
            The rows to keep. Without it, all are kept.
        """
        names = " + ".join(one.name for one in ([data] if isinstance(data, Database) else data))
        for metric in metrics or scores.index:
            row = scores.loc[metric].to_dict() | {"data": "simulated" if self.simulated else names}
            self._keep(experiment, metric, protocol, row)

    def published(self, experiment: str, source: str, data: str, patients: int | None, **values: float) -> None:
        """Keep a study's own figures for `results.csv`.

        Parameters
        ----------
        experiment
            The name of our experiment that they belong beside.
        source
            The study's table or section that gives them.
        data
            The name of the study's data.
        patients
            How many patients it had, or None if that is unknown.
        **values
            Each metric as a share of 1, as in `sensitivity=0.95`.
        """
        for metric, value in values.items():
            self._keep(
                experiment,
                metric,
                "published",
                dict(value=value, data=data, patients=patients, source=source),
            )

    def results(self, *experiments: str) -> pd.DataFrame:
        """The kept scores, as numbers.

        Parameters
        ----------
        *experiments
            Their names. Without any, all experiments.

        Returns
        -------
        DataFrame
            The columns of `results.csv`, with a row for each experiment, metric and protocol.
        """
        rows = self._rows.values()
        return results.results_table(row for row in rows if not experiments or row["experiment"] in experiments)

    def show(self, *experiments: str) -> pd.DataFrame:
        """The kept scores, as a table to read, beside the reference run's if this is another.

        Parameters
        ----------
        *experiments
            The names of the experiments to show.

        Returns
        -------
        DataFrame
            Scores and their intervals as text: a row for each experiment and protocol, and a column for each
            metric.
        """
        own = results.readable(self.results(*experiments))
        reference = results.read_results(course_folder() / "figures" / self.name)
        reference = reference[reference["experiment"].isin(experiments)]
        if self.profile == "reference" or reference.empty:
            return Table(own)
        label = "this run (simulated)" if self.simulated else "this run"
        return Table(pd.concat({label: own, REFERENCE_RUN: results.readable(reference)}, axis=1).fillna(""))

    def claim(
        self, claim: str, where: str, published: str | float, ours: str | float, verdict: str, evidence: str = ""
    ) -> None:
        """Keep one of a study's claims for `claims.csv`.

        Parameters
        ----------
        claim, where
            The claim in our words, and the section or table that makes it.
        published, ours
            The study's figure and this run's, best as text with a unit, such as "99.1 %". Empty if there is none.
        verdict
            What `ecglib.evaluation.verdicts` gives: one of `VERDICTS`.
        evidence
            One of `verdicts.EVIDENCE`. By default, that of the verdict.
        """
        if verdict not in VERDICTS:
            raise ValueError(f"there is no verdict {verdict!r}; choose from: {'; '.join(VERDICTS)}")
        evidence = evidence or getattr(verdict, "evidence", "")
        if evidence:
            verdicts._require_evidence(evidence)
        self._claims[claim] = [claim, where, published, ours, str(verdict), evidence]
        self._spreads["claims.csv"][claim] = _spread.of_verdict(verdict)

    def claims(self) -> pd.DataFrame:
        """The kept claims, as a table to read.

        Returns
        -------
        DataFrame
            A row for each claim, numbered from 1, with the arguments of `claim` as columns.
        """
        table = Table(list(self._claims.values()), range(1, len(self._claims) + 1), results._CLAIM_COLUMNS)
        return table if (table["evidence"] != "").any() else table.drop(columns="evidence")

    def finish(self) -> None:
        """Write the figures, tables, `results.csv`, `claims.csv` and `run.json`, in place of an earlier run's."""
        minutes = (time.monotonic() - self._started) / 60
        loaded = _stale.loaded_weights()
        run = results.describe_run(
            self.profile,
            self.data.values(),
            minutes,
            seeds=sorted(self._seeds),
            sizes=self._sizes,
            seed_sd=_spread.without_blanks(self._spreads),
            code_hash=os.environ.get(_stale.CODE_HASH_VARIABLE),
            # A detector's notebook replaces its own weights, so they cannot make it stale.
            weights={name: loaded[name] for name in loaded if f"weights/{name}" not in self._files},
        )
        files = self._files | {
            "results.csv": self.results().to_csv(index=False, float_format="%.6g", lineterminator="\n").encode(),
            "run.json": _spread.as_json(run).encode(),
        }
        if self._claims:
            claims = pd.DataFrame(self._claims.values(), columns=results._CLAIM_COLUMNS)
            claims = claims.assign(data="simulated") if self.simulated else claims
            files["claims.csv"] = claims.to_csv(index=False, float_format="%.6g", lineterminator="\n").encode()
        with results.replacing_folder(self._folder) as folder:
            for name, content in files.items():
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / name).write_bytes(content)
        print(f"Saved {len(files)} files in figures/{self.name} of the output folder.")

    def _keep(self, experiment: str, metric: str, protocol: str, row: dict[str, Any]) -> None:
        row |= {"experiment": experiment, "metric": metric, "protocol": protocol}
        results.results_table([row])  # a wrong protocol should fail here, not an hour later in `finish`
        self._rows[experiment, metric, protocol] = row
        self._spreads["results.csv"][f"{experiment} {metric} {protocol}"] = _spread.of_row(row)


def published_table(name: str) -> pd.DataFrame:
    """The numbers of a study's table, for comparing with ours.

    Parameters
    ----------
    name
        A file in `ecglib/course/published`, without ".csv", such as "polcer_table_1".

    Returns
    -------
    DataFrame
        The file's rows and columns.
    """
    return pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")


def _banner(title: str, text: str, colour: str) -> None:
    style = f"border-left: 5px solid {colour}; padding: 0.4em 0.8em"
    display(HTML(f'<div style="{style}"><b>{title}</b> {html.escape(text)}</div>'))
