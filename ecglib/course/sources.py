"""Opening a notebook's databases, real if they can be had and otherwise, in `quick` alone, simulated."""

from ecglib.course.profiles import selections
from ecglib.data.database import Database
from ecglib.data.download import DataUnavailable
from ecglib.data.locate import locate, with_records
from ecglib.data.simulator import simulate


def open_databases(notebook: str, profile: str) -> tuple[dict[str, Database], str | None]:
    """The databases by name, and the reason if they are simulated. Real and simulated ones never mix."""
    wanted = selections(notebook, profile)
    try:
        return {one.database: Database(one, locate(one)) for one in map(with_records, wanted)}, None
    except DataUnavailable as error:
        if profile != "quick":
            raise DataUnavailable(f"the {profile} profile needs real recordings: {error}") from error
        return {one.database: Database(one, simulate(one), simulated=True) for one in wanted}, str(error)
