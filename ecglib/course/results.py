"""The files that a run leaves, `results.csv` and `run.json`, and results as a table to read."""

import hashlib
import json
import platform
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

from ecglib.data.database import Database
from ecglib.models.backend import _device_name

KEY = ["experiment", "metric", "protocol"]
COLUMNS = [*KEY, "value", "low", "high", "data", "patients", "source"]
PROTOCOLS = ("published", "rebuilt", "patients_apart", "baseline", "improved")
_CLAIM_COLUMNS = ["claim", "where", "published", "ours", "verdict", "evidence"]
_DISTRIBUTION = "ecg-ml-course"


def results_table(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """Rows in the layout of `results.csv`."""
    table = pd.DataFrame(list(rows), columns=COLUMNS)
    if unknown := set(table["protocol"]) - set(PROTOCOLS):
        raise ValueError(f"there is no protocol {unknown.pop()!r}; choose from {', '.join(PROTOCOLS)}")
    return table.astype({"value": float, "low": float, "high": float, "patients": "Int64"})


def read_results(folder: Path) -> pd.DataFrame:
    """Read what a run recorded.

    Parameters
    ----------
    folder
        A notebook's folder of results, such as `figures/01_af_rr_statistics`.

    Returns
    -------
    The rows of its `results.csv`, or no rows if there is none.
    """
    path = folder / "results.csv"
    return results_table(pd.read_csv(path).to_dict("records") if path.exists() else [])


def read_claims(folder: Path) -> pd.DataFrame:
    """Read a run's verdicts.

    Parameters
    ----------
    folder
        A notebook's folder of results.

    Returns
    -------
    The rows of its `claims.csv` as text, or no rows if there is none. A file without `evidence` gets an empty one.
    """
    path = folder / "claims.csv"
    claims = pd.read_csv(path, dtype=str, keep_default_na=False) if path.exists() else pd.DataFrame()
    return claims.reindex(columns=list(dict.fromkeys([*_CLAIM_COLUMNS, *claims])), fill_value="")


def describe_run(profile: str, databases: Iterable[Database], minutes: float, **details: Any) -> dict[str, Any]:
    """The content of `run.json`. Its `skipped` names, for each database, the records that the server lacks."""
    databases = list(databases)
    hashes = {database.name: database.fingerprint() for database in databases}
    skipped = {database.name: getattr(database, "skipped", []) for database in databases}
    return {
        "format": 1,
        "profile": profile,
        "simulated": any(database.simulated for database in databases),
        **details,
        "inputs_hash": hashlib.sha256(json.dumps(hashes, sort_keys=True).encode()).hexdigest(),
        "inputs": hashes,
        "skipped": {name: records for name, records in skipped.items() if records},
        "python": platform.python_version(),
        "packages": _package_versions(),
        "device": _device_name(),
        "cpu": cpu_name(),
        # Cloud processors of different generations share one name, and round differently.
        "cpu_instructions": np.show_config("dicts").get("SIMD Extensions", {}).get("found", []),
        "minutes": round(minutes, 1),
    }


def _package_versions() -> dict[str, str | None]:
    """The installed version of the course and of each package that it requires; None for one that is absent."""
    try:
        requirements = metadata.requires(_DISTRIBUTION) or []
    except metadata.PackageNotFoundError:  # run from a checkout that was never installed
        requirements = []
    names = [_DISTRIBUTION]
    for requirement in requirements:
        package, _, marker = requirement.partition(";")
        if "extra" not in marker:
            names.append(re.split(r"[^\w.-]", package.strip())[0])
    return {name: _installed_version(name) for name in names}


def _installed_version(name: str) -> str | None:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(name)
    # Another distribution may provide the module, as tensorflow-cpu does for tensorflow.
    providers = metadata.packages_distributions().get(name.lower().replace("-", "_"))
    return metadata.version(providers[0]) if providers else None


def cpu_name() -> str:
    """The processor and how many cores of it may be used."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    name, cores = model[1] if model else platform.processor() or platform.machine(), joblib.cpu_count()
    return f"{name}, {cores} {'core' if cores == 1 else 'cores'}"


@contextmanager
def replacing_folder(folder: Path) -> Iterator[Path]:
    """Give an empty folder that takes the place of `folder` if the block ends without an error.

    If `folder` cannot be replaced, as on Windows while one of its files is open, the new one is kept beside it.
    """
    new, old = (folder.with_name(f".{folder.name}.{uuid.uuid4().hex}") for _ in range(2))
    new.mkdir(parents=True)
    try:
        yield new
    except BaseException:
        shutil.rmtree(new, ignore_errors=True)
        raise
    try:
        if folder.exists():
            folder.rename(old)
        new.rename(folder)
    except OSError as error:
        with suppress(OSError):
            old.rename(folder)
        with suppress(OSError):
            new = new.rename(folder.with_name(f"{folder.name}.new-{new.name[-6:]}"))
        raise OSError(
            f"{folder} could not be replaced ({error.strerror}): is one of its files open, perhaps in Excel? "
            f"The new results are kept in {new}"
        ) from error
    shutil.rmtree(old, ignore_errors=True)


def as_text(row: Any) -> str:
    """Write one result for a person to read.

    Parameters
    ----------
    row
        A row of `results.csv`, as `itertuples` gives it.

    Returns
    -------
    The value with its interval, in per cent unless the metric ends in a unit.
    """
    if pd.isna(row.value):
        return "n/a"
    plain = re.search(r"_(ms|s|db|count)$|^kappa$", row.metric)
    scale, unit = (1, "") if plain else (100, " %")
    digits = 0 if row.metric.endswith("_count") else 2 if row.metric == "kappa" or 0.99 < row.value < 1 else 1
    interval = "" if pd.isna(row.low) else f" ({scale * row.low:.{digits}f} to {scale * row.high:.{digits}f})"
    return f"{scale * row.value:.{digits}f}{unit}{interval}"


def readable(results: pd.DataFrame) -> pd.DataFrame:
    """One row for each experiment and protocol, and one column of text for each metric."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for row in results.itertuples():
        rows.setdefault((row.experiment, row.protocol), {})[row.metric] = as_text(row)
    experiments = list(results["experiment"].unique())
    order = sorted(rows, key=lambda key: (experiments.index(key[0]), PROTOCOLS.index(key[1])))
    index = pd.MultiIndex.from_tuples(order, names=["experiment", "protocol"])
    return pd.DataFrame([rows[key] for key in order], index).fillna("")


def headline_table(figures: Path, notebooks: Iterable[str]) -> pd.DataFrame:
    """The five protocols of each notebook's headline experiment, one notebook to a row."""
    rows = {}
    for notebook in notebooks:
        headline = read_results(figures / notebook).query("experiment == 'headline'")
        if len(headline):
            data = headline.query("protocol != 'published'")["data"].iloc[0]
            texts = {row.protocol: as_text(row) for row in headline.itertuples()}
            rows[notebook] = {"measure": f"{headline['metric'].iloc[0]}, {data}", **texts}
    return pd.DataFrame.from_dict(rows, "index", columns=["measure", *PROTOCOLS]).rename_axis("notebook")
