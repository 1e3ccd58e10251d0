"""`ecglib handout`: the students' copies of the notebooks."""

from pathlib import Path

import nbformat

from ecglib.course.places import find_notebooks
from ecglib.data.cache import replacing


def write_handout(folder: Path) -> dict[Path, bool]:
    """Write each notebook without solutions or outputs, unless it is there. Returns whether each was written."""
    written = {}
    for source in find_notebooks():
        target = folder / source.name
        written[target] = not (target.exists() or target.is_symlink())
        if not written[target]:
            continue
        notebook = nbformat.read(source, as_version=4)
        notebook.cells = [cell for cell in notebook.cells if "solution" not in cell.metadata.get("tags", [])]
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
        with replacing(target) as temporary:
            nbformat.write(notebook, temporary)
    return written
