"""Where the notebooks and reference results that come with the library lie."""

from pathlib import Path


def course_folder() -> Path:
    """Find the course's own files.

    Returns
    -------
    The folder with `notebooks/` and `figures/`: inside an installed wheel, or else the checkout.
    """
    package = Path(__file__).parent
    in_wheel = package / "course" / "bundled"
    return in_wheel if in_wheel.is_dir() else package.resolve().parent
