"""What `ecglib reproduce` says before it starts: the profile, the downloads and the time."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ecglib.course.fetch import records_read_by
from ecglib.data.catalogue import Selection, rough_bytes
from ecglib.data.locate import FEW, _look, _matching

_PROFILES = {
    "quick": "few records and epochs, but every step",
    "reference": "the records and sizes of the committed results",
    "full": "the whole databases and the studies' own sizes",
}
_QUICK_MINUTES = 1.5  # the mean for a lesson on two cores
# On two idle cores with nothing cached. A committed run's own minutes depend on its cache and on what else was running.
_REFERENCE_MINUTES = {
    "01_af_rr_statistics": 3,
    "01b_how_a_network_learns": 3,
    "02_flutter_cnn_ga": 25,
    "03_cae_lstm_gan": 45,
    "04_wavelet_cnn_beats": 60,
    "05_signal_quality": 40,
    "08_your_own_study": 3,
    "09_twelve_leads": 15,
    "detect_qrs": 13,
    "detect_af": 8,
    "classify_beats": 7,
    "classify_rhythm": 8,
    "grade_quality": 11,
    "delineate": 4,
}


def plan(notebooks: Sequence[Path], profile: str) -> str:
    """Three lines for the user, made without the network."""
    downloads = _downloads(records_read_by(notebooks, profile))
    return "\n".join(
        [
            f"Profile: {profile} ({_PROFILES[profile]})",
            f"To download: {', '.join(downloads) or 'nothing'}",
            f"Time: {_duration(notebooks, profile)}",
        ]
    )


def _downloads(selections: Sequence[Selection]) -> list[str]:
    """For each database that is not all here, its name and about how much is missing."""
    missing: dict[str, set[str]] = {}
    unlisted: dict[str, int] = {}  # records whose names only the server knows
    for selection in selections:
        if selection.pattern:
            records = _matching(selection)
            if len(records) < selection.at_least:
                unlisted[selection.database] = selection.at_least - len(records)
                continue
            selection = replace(selection, records=records, pattern="")
        missing.setdefault(selection.database, set()).update(_look(selection, FEW).missing)

    amounts = [f"{database} (at least {count:,} records)" for database, count in unlisted.items()]
    for database, files in missing.items():
        if files and database not in unlisted:
            megabytes = sum(rough_bytes(database, file) for file in files) / 1e6
            amounts.append(f"{database} (about {max(megabytes, 1):,.0f} MB)")
    return amounts


def _duration(notebooks: Sequence[Path], profile: str) -> str:
    if profile == "full":
        return "hours to days without a GPU"
    known = _REFERENCE_MINUTES if profile == "reference" else {}
    minutes = sum(known.get(notebook.stem, _QUICK_MINUTES) for notebook in notebooks)
    return f"about {max(minutes, 1):.0f} min on two cores, downloads aside; less where trainings are cached"
