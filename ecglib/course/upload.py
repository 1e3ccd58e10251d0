"""A student's own file in a running notebook: a button that takes it, reading it, and a link to its report."""

import html
import os
import re
import warnings
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from urllib.parse import quote

import ipywidgets
from IPython.display import HTML, display

from ecglib.course import plots
from ecglib.course.lesson import _banner
from ecglib.data.recording import Recording
from ecglib.readers.read import read
from ecglib.report.evidence import detector_evidence
from ecglib.report.findings import Findings
from ecglib.report.outputs import write_outputs

_REPORTS = Path("build", "reports")  # below the notebook's folder, where a link can reach them
_SIGNAL_FILES = (".dat", ".mat", ".atr")  # beside a WFDB header of their name, they are part of its record

# An upload is one message, and Jupyter drops the connection at a message of over 10 MiB. The kernel never hears of
# it, so only the browser can tell. The widget keeps its file input outside the page: it is caught as it is clicked.
_SIZE_GUARD = """<script>
window.ecglibUploadGuard ??= document.addEventListener("click", ({target}) => {
  const button = target.closest?.(".ecglib-upload");
  if (!button) return;
  HTMLInputElement.prototype.click = function () {
    this.ecglibGuard ??= this.addEventListener("change", (event) => {
      const box = button.parentElement;
      box.querySelector(".ecglib-too-large")?.remove();
      const megabytes = [...this.files].reduce((sum, file) => sum + file.size, 0) / 1e6;
      if (megabytes <= 10) return;
      event.stopImmediatePropagation();
      const message = box.appendChild(document.createElement("b"));
      message.className = "ecglib-too-large";
      message.textContent = `Not uploaded: that is ${megabytes.toFixed(1)} MB, and the button takes 10 MB. ` +
        "Drag the file into the list of files on the left, and type its name as PATH below.";
    }, true) ?? true;
    HTMLElement.prototype.click.call(this);
  };
  setTimeout(() => delete HTMLInputElement.prototype.click);
}, true) ?? true;
</script>"""

# A recording is personal, so it is kept only as long as the kernel runs.
_uploads: list[tuple[TemporaryDirectory[str], Path]] = []
_settings: dict[str, tuple[object, str]] = {}  # FS and LEAD: each one's value, and the file that it was first used for


def upload_button() -> None:
    """Show a button for choosing a file. `uploaded_file` then tells where its copy lies.

    Of several recordings that are chosen at once, a menu picks the one to use. A run that nobody watches
    (`ecglib reproduce`) shows a line in the button's place.
    """
    if os.environ.get("ECGLIB_UNATTENDED"):
        display(HTML("<p><i>Run this cell in JupyterLab to get an upload button.</i></p>"))
        return
    button = ipywidgets.FileUpload(description="Upload", multiple=True).add_class("ecglib-upload")
    status = ipywidgets.Label(f"Using {_uploads[-1][1].name}." if _uploads else "No file yet.")
    menu = ipywidgets.Dropdown()

    def offer() -> None:
        in_use = uploaded_file()
        recordings = _recordings_in(in_use.parent) if in_use else []
        menu.options = [(path.name, path) for path in recordings]
        menu.value = in_use
        menu.layout.display = "flex" if len(recordings) > 1 else "none"

    def keep(_change: object) -> None:
        if isinstance(button.value, dict):  # ipywidgets 7
            files = {name: file["content"] for name, file in button.value.items()}
        else:
            files = {file["name"]: file["content"] for file in button.value}
        if files:
            _save(files)
            offer()
            pick = "Pick one in the menu, and" if len(menu.options) > 1 else "Now"
            status.value = f"Got {', '.join(label for label, _ in menu.options)}. {pick} run the cells below."

    def use(_change: object) -> None:
        if menu.value:
            _uploads[-1] = (_uploads[-1][0], menu.value)

    offer()
    button.observe(keep, "value")
    menu.observe(use, "value")
    display(HTML(_SIZE_GUARD))
    display(ipywidgets.HBox([button, status, menu], layout={"flex_flow": "row wrap"}))


def uploaded_file() -> Path | None:
    """Find the file that was last uploaded. It outlasts "Run all", but not a restart of the kernel.

    Returns
    -------
    Where its copy lies, or None if there is none. Of a WFDB record's files, this is the header.
    """
    return _uploads[-1][1] if _uploads else None


def read_yours_or_ours(
    path: str | os.PathLike[str] | None, fs: float | None, lead: str | int | None, ours: Path, our_name: str
) -> tuple[Recording, Path, str]:
    """Read a student's file with `ecglib.read`, or else an example, and say in a banner which it is.

    A refusal is told in the notebook's own words, `FS` and `LEAD`, and stops nothing. A rate or a lead that is left
    over from another file gets a warning.

    Parameters
    ----------
    path
        The student's file. By default, the `uploaded_file`.
    fs, lead
        As for `ecglib.read`. They do not apply to the example.
    ours, our_name
        The example's file, and what to call it.

    Returns
    -------
    The recording, its file, and its name for titles.
    """
    own = Path(os.path.expanduser(path)) if path else uploaded_file()
    if own is None:
        why = "No file was uploaded since the kernel started, and PATH is not set."
    else:
        try:
            return _read_own(own, fs, lead), own, own.name
        except (ValueError, OSError) as error:
            why = f"{own.name} could not be read: {_in_the_cells_words(str(error).removeprefix(f'{own}: '))}."
    _banner(f"Showing {our_name}.", why, plots.RED if own else plots.ORANGE)
    return read(ours), ours, our_name


def show_report(findings: Findings, path: Path, name: str) -> None:
    """Write the page that `ecglib analyze` writes, to `build/reports` beside the notebook, and link to it.

    Parameters
    ----------
    findings
        What `analyze` returned.
    path, name
        The recording's file, and its name for the page's heading.
    """
    page = write_outputs(findings, path, _REPORTS, detector_evidence(), title=name)["html"].as_posix()
    link = html.escape(f"The report on {name}")
    if not os.environ.get("ECGLIB_UNATTENDED"):  # such a run's folder is deleted afterwards
        link = f'<a href="{quote(page)}">{link}</a>'
    display(HTML(f"<p><b>{link}</b> is the file <code>{html.escape(page)}</code>, beside this notebook.</p>"))


def _read_own(path: Path, fs: float | None, lead: str | int | None) -> Recording:
    left_over = [note for key, value in (("FS", fs), ("LEAD", lead)) if (note := _left_over(key, value, path.name))]
    try:
        with warnings.catch_warnings(action="ignore"):  # the notes say the same
            recording = read(path, fs, lead)
    finally:
        for note in left_over:
            _banner("Left over?", f"{note}. Set it to None unless it is right for this file too.", plots.RED)
    rate = f"{recording.fs:g} Hz" + (", as FS says" if fs else "")
    about = f"It lasts {len(recording.signal) / recording.fs:,.0f} s at {rate}. The ECG is “{recording.lead}”."
    if uploaded_file() not in (None, path):
        about += " The upload is not used while PATH is set."
    _banner(f"Showing your file {path.name}.", about, plots.GREEN)
    for note in recording.notes:
        _banner("Check this:", f"{_in_the_cells_words(note)}.", plots.ORANGE)
    told = ("the rate or the lead was typed in for another file",) if left_over else ()
    return replace(recording, notes=recording.notes + told)


def _left_over(key: str, value: object, file: str) -> str:
    """A sentence, if the setting has kept its value since another file."""
    if value is None or key not in _settings or _settings[key][0] != value:
        _settings[key] = (value, file)
    first_file = _settings[key][1]
    return f"{key} = {value!r} was set for {first_file}, and is now used for {file}" if first_file != file else ""


def _in_the_cells_words(message: str) -> str:
    message = re.sub(r"--fs(?: \(fs=\)|, fs=)", "FS in this cell", message)
    return re.sub(r"\bfs(?= must| in Hz)", "FS", message.replace("--lead (lead=)", "LEAD in this cell"))


def _save(files: dict[str, bytes]) -> None:
    folder = TemporaryDirectory(prefix="ecglib-")
    for name, content in files.items():
        Path(folder.name, PureWindowsPath(name).name).write_bytes(content)
    for earlier, _ in _uploads:
        earlier.cleanup()
    _uploads[:] = [(folder, _recordings_in(Path(folder.name))[0])]


def _recordings_in(folder: Path) -> list[Path]:
    paths = sorted(folder.iterdir())
    records = {path.stem for path in paths if path.suffix.lower() == ".hea"}
    own = [path for path in paths if path.stem not in records or path.suffix.lower() not in _SIGNAL_FILES]
    return sorted(own, key=lambda path: path.suffix.lower() != ".hea")
