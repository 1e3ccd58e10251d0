"""A student's first hour, in a real browser: `make test-browser`."""

import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from conftest import REPOSITORY
from lab_signals import ECG
from test_teaching import wrong_answers_to

from ecglib.course._students_copy import numbered

pytestmark = pytest.mark.browser
LESSON = "00_reading_an_ecg.ipynb"
MINUTE = 60_000  # Playwright counts in milliseconds
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # so that every cell is in the page
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the `browser` extra")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        pytest.fail("no Chromium on PATH: install it, for instance with `apt-get install chromium`")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        yield browser.new_page(viewport={"width": 1400, "height": 1000})
        browser.close()


@pytest.fixture
def make_lab(tmp_path):
    """Runs `make lab`, knowing nothing of the user's own settings. Gives a function from a lesson to its address."""
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    token = secrets.token_hex()
    environment = os.environ | {name: str(tmp_path / name) for name in (*folders, "IPYTHONDIR", "ECGLIB_OUT")}
    for plugin, settings in SETTINGS.items():
        path = tmp_path / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    options = f"--no-browser --allow-root --ip=127.0.0.1 --port={port} --ServerApp.port_retries=0"
    command = ["make", "--assume-old=.venv/.installed", "lab", f"BIN={Path(sys.executable).parent}"]
    command += [f"LAB_FOLDER={tmp_path / 'handout'}", f"LAB_OPTIONS={options}"]
    server = subprocess.Popen(command, cwd=REPOSITORY, env=environment | {"JUPYTER_TOKEN": token}, process_group=0)
    try:
        wait_until_listening(server, port)
        yield lambda lesson: f"http://127.0.0.1:{port}/lab/tree/{lesson}?token={token}"
    finally:
        os.killpg(server.pid, signal.SIGTERM)  # make, and the JupyterLab that it started
        server.wait(60)


def wait_until_listening(server, port):
    deadline = time.monotonic() + 120
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.5)
    pytest.fail("JupyterLab did not start")


def test_an_unanswered_handout_runs_to_its_end_and_its_sliders_move(make_lab, page, tmp_path):
    tags = [cell.metadata.get("tags", []) for cell in nbformat.read(tmp_path / "handout" / LESSON, 4).cells]
    page.set_default_timeout(2 * MINUTE)
    page.goto(make_lab(LESSON))
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()

    outputs = page.locator(".jp-OutputArea-output")
    errors = page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')  # tracebacks and warnings
    outputs.filter(has_text="of the output folder").or_(errors).first.wait_for(timeout=15 * MINUTE)
    assert errors.all_inner_texts() == []
    assert outputs.filter(has_text="Not yet: the answer is still blank").count() == sum("check" in one for one in tags)
    assert page.locator(".jp-InputPlaceholder").count() == sum("hide-input" in one for one in tags)
    assert page.locator("mjx-container[display]").count() and page.locator("mjx-merror").count() == 0

    widgets = page.locator(".widget-vbox").all()
    assert widgets
    for widget in widgets:
        figure = widget.locator("img")
        before, address = figure.screenshot(), figure.get_attribute("src")
        widget.locator(".noUi-handle").first.press("ArrowRight")
        widget.locator(f'img:not([src="{address}"])').wait_for()
        assert figure.screenshot() != before


def test_a_wrong_answer_is_rejected_and_the_right_one_accepted(make_lab, page, tmp_path):
    source = REPOSITORY / "notebooks" / LESSON
    number, solution = next(
        (number, cell.source)
        for number, cell in numbered(nbformat.read(source, 4).cells)
        if cell.cell_type == "code" and "solution" in cell.metadata.get("tags", [])
    )
    copy = nbformat.read(tmp_path / "handout" / LESSON, 4).cells
    check_place = [cell.id for cell in copy].index(f"check-{number}")
    blank_place = max(place for place in range(check_place) if "exercise" in copy[place].metadata.get("tags", []))
    page.set_default_timeout(3 * MINUTE)
    page.goto(make_lab(LESSON))
    page.get_by_text("| Idle").wait_for()
    cells = page.locator(".jp-Notebook .jp-Cell")
    blank, check = cells.nth(blank_place), cells.nth(check_place)
    blank.locator(".cm-content").click()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Above Selected Cell", exact=True).click()

    def run(cell, code=None):
        """Run a cell, after typing `code` over it, and give what it printed."""
        prompt = cell.locator(".jp-InputPrompt")
        before = prompt.inner_text()
        cell.locator(".cm-content").click()
        if code:
            page.keyboard.press("ControlOrMeta+A")
            page.keyboard.insert_text(code)
        page.keyboard.press("Control+Enter")
        prompt.filter(has_text=re.compile(r"\d"), has_not_text=re.compile(re.escape(before or "none"))).wait_for()
        return "".join(cell.locator(".jp-OutputArea-output").all_inner_texts()).strip()

    run(blank, wrong_answers_to(source)[number][0])
    rejection = run(check)
    assert rejection.startswith("Not yet") and "still blank" not in rejection
    last_line = solution.splitlines()[-1].strip()
    assert last_line not in page.inner_text("body")

    shown = run(check, f"show_solution({number!r})")
    assert last_line in shown
    assert run(check, copy[check_place].source) == rejection  # seeing the solution left the answer as it was

    run(blank, solution)
    assert run(check).startswith("Correct.")


def test_an_uploaded_file_reaches_the_figures_and_the_report(make_lab, page, tmp_path):
    rows = "\n".join(map(str, ECG))  # 20 beats
    files = {"huge.csv": rows * 450, "another.csv": f"fs: 250\n{rows}\n{rows}", "my strap.csv": rows}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    page.set_default_timeout(3 * MINUTE)
    page.goto(make_lab("06_your_own_ecg.ipynb"))
    page.get_by_text("| Idle").wait_for()
    outputs = page.locator(".jp-OutputArea-output")
    settings = page.locator(".jp-Notebook .jp-Cell").filter(has_text="LEAD = None")

    def run(command, until):
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text(command, exact=True).click()
        outputs.filter(has_text=until).wait_for()

    def upload(*names, answer):
        with page.expect_file_chooser() as chooser:
            page.locator(".widget-upload").click()
        chooser.value.set_files([tmp_path / name for name in names])
        outputs.filter(has_text=answer).wait_for()

    run("Run All Cells", until=re.compile("The report on .*, not yours"))
    upload("huge.csv", answer="Not uploaded: that is 1")
    upload("another.csv", "my strap.csv", answer="Got another.csv, my strap.csv.")  # so the button is still alive
    page.locator(".widget-dropdown select").select_option(label="my strap.csv")

    settings.locator(".cm-content").click()
    run("Run Selected Cell and Do not Advance", until=re.compile("my strap.csv could not be read: .* with FS"))
    source = settings.locator(".cm-content").inner_text().replace("FS = None", "FS = 250")
    settings.locator(".cm-content").click()
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.insert_text(source)
    run("Run Selected Cell and All Below", until="The report on my strap.csv")
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts() == []
    assert outputs.filter(has_text="not yours").count() == 0
    assert outputs.filter(has_text="my strap.csv: 20 beats").count() == 1

    page.get_by_role("link", name="The report on my strap.csv").click()
    report = page.frame_locator(".jp-HTMLViewer iframe")
    assert report.locator("h1").inner_text() == "ECG report: my strap.csv"
    assert report.locator("dl div").filter(has_text=re.compile("^Beats")).locator("dd").inner_text().strip() == "20"
    assert report.locator("text.beat").count() == 20
