"""A notebook as plain text, for `git diff`: each cell's tags, source and printed output, and a hash of each picture.

Git runs this file by its path, with any Python, so it imports nothing but the standard library.
"""

import hashlib
import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any


def as_text(notebook: dict[str, Any]) -> str:
    """The cells, without their ids and execution counts, which change on every run."""
    lines = []
    for cell in notebook["cells"]:
        lines.append(" ".join(["# %%", cell["cell_type"], *cell.get("metadata", {}).get("tags", [])]))
        lines += "".join(cell["source"]).splitlines()
        for output in cell.get("outputs", []):
            lines += [f"#> {line}" for line in _output_lines(output)]
        lines.append("")
    return "\n".join(lines)


def _output_lines(output: dict[str, Any]) -> list[str]:
    if output["output_type"] == "error":
        return [f"{output['ename']}: {output['evalue']}"]
    data = output.get("data", {})
    for kind in data:
        if kind.startswith("image/"):
            return [f"{kind} {hashlib.sha256(''.join(data[kind]).encode()).hexdigest()[:8]}"]
    return "".join(output.get("text") or data.get("text/markdown") or data.get("text/plain", "")).splitlines()


if __name__ == "__main__":
    content = Path(sys.argv[1]).read_bytes()
    with suppress(ValueError, KeyError):  # as during a merge conflict: git then shows the file as it is
        content = as_text(json.loads(content)).encode()
    sys.stdout.buffer.write(content)
