"""The site as a reader sees it, in a real browser with no network: `make test-browser`."""

import shutil
import subprocess
import sys

import nbformat
import pytest
from conftest import REPOSITORY
from lesson_classes import is_marked
from slides import write_deck

from ecglib.course.places import lesson_notebooks

pytestmark = pytest.mark.browser
LAPTOP = {"width": 1265, "height": 800}  # 1280 px, less a scroll bar
PHONE = {"width": 390, "height": 800}
OPEN_ALL = "document.querySelectorAll('details').forEach(fold => fold.open = true)"
CUT_OFF = """[...document.querySelectorAll('html, article div, article pre')]
    .filter(box => box.scrollWidth > box.clientWidth + 1)
    .map(box => `${box.scrollWidth - box.clientWidth} px of ${box.innerText.trim().slice(0, 80)}`)"""

PROJECTOR = {"width": 1920, "height": 1080}
# In the px of a slide, which is 1280 wide. A figure's own type is 9 pt, so a narrow one cannot be read.
FAULTS_OF_SLIDES = """slides.flatMap((slide, place) => {
    const room = slide.querySelector(".room"), body = slide.querySelector(".body"), image = slide.querySelector("img");
    const outer = room.getBoundingClientRect();
    const sticksOut = box => Math.max(outer.top - box.top, box.bottom - outer.bottom,
                                      outer.left - box.left, box.right - outer.right) > 2;
    const faults = {
        "overflows": [body, ...body.children].some(one => sticksOut(one.getBoundingClientRect()))
            || [...slide.children, ...body.children].some(one => one.scrollWidth > one.clientWidth + 8),
        "has a title of two lines": slide.querySelector("h2")?.offsetHeight > 60,
        "has small type": parseInt(getComputedStyle(body).fontSize) < (slide.matches(".sources") ? 16 : 18),
        "has too tall a figure": image && room.clientHeight * image.naturalWidth / image.naturalHeight < 800,
    };
    return Object.keys(faults).filter(fault => faults[fault]).map(fault => `slide ${place + 1} ${fault}`);
})"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("myst_nb", reason="needs the `site` extra")
    folder = tmp_path_factory.mktemp("site") / "html"
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--conf-dir", "docs", ".", folder]
    subprocess.run(command, cwd=REPOSITORY, check=True)
    return folder


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the `browser` extra")
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        pytest.fail("no Chromium on PATH: install it, for instance with `apt-get install chromium`")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


def test_no_page_asks_a_server_or_is_cut_off_on_a_laptop(site, browser):
    page, asked, cut_off = browser.new_page(viewport=LAPTOP, offline=True), [], {}
    page.on("request", lambda request: asked.append(request.url))
    for path in sorted(site.rglob("*.html")):
        page.goto(path.as_uri())
        page.evaluate(OPEN_ALL)
        if boxes := page.evaluate(CUT_OFF):
            cut_off[path.stem] = boxes
    assert asked and [url for url in asked if not url.startswith(("file:", "data:"))] == []
    assert cut_off == {}


@pytest.mark.parametrize("lesson", lesson_notebooks(), ids=lambda lesson: lesson.stem)
def test_a_lesson_hides_its_answers_and_draws_its_equations(lesson, site, browser):
    page = browser.new_page(viewport=LAPTOP, offline=True)
    page.goto((site / "notebooks" / f"{lesson.stem}.html").as_uri())
    cells = nbformat.read(lesson, 4).cells
    tags = [tag for cell in cells if cell.cell_type == "code" for tag in cell.metadata.get("tags", [])]
    answers, in_sight = ":is(.tag_solution, .tag_check)", ":visible"
    assert page.locator(answers + in_sight).count() == 0
    assert page.locator(".tag_exercise" + in_sight).count() == tags.count("exercise")
    for fold in page.locator("details.solution > summary").all():
        fold.press("Enter")
    assert page.locator(answers + in_sight).count() == tags.count("solution") + tags.count("check")
    equations = sum(cell.source.count("$$") // 2 for cell in cells if cell.cell_type == "markdown")
    assert page.locator("math[display=block]").count() == equations
    page.close()


def test_a_tap_on_a_phone_opens_a_figure_alone(site, browser):
    page = browser.new_page(viewport=PHONE, is_mobile=True, has_touch=True, offline=True)
    page.goto((site / "notebooks" / "00_reading_an_ecg.html").as_uri())
    assert page.locator("article img").count() == page.locator("article a.enlarge > img").count()
    page.locator("article img").first.tap()
    page.wait_for_url("**/_images/*.png")
    assert page.evaluate("document.images[0].naturalWidth") > PHONE["width"]


@pytest.mark.parametrize("lesson", list(filter(is_marked, lesson_notebooks())), ids=lambda lesson: lesson.stem)
def test_every_slide_fits_and_can_be_read(lesson, browser, tmp_path):
    page, asked = browser.new_page(viewport=PROJECTOR, offline=True), []
    page.on("request", lambda request: asked.append(request.url))
    deck = write_deck(lesson, tmp_path).as_uri()
    page.goto(deck)
    assert page.evaluate(FAULTS_OF_SLIDES) == []
    assert [url for url in asked if not url.startswith("data:")] == [deck]
    page.close()


def test_a_slide_that_is_too_full_is_found(browser, tmp_path):
    page = browser.new_page(viewport=PROJECTOR, offline=True)
    page.goto(write_deck(lesson_notebooks()[0], tmp_path).as_uri())
    page.evaluate("document.querySelector('pre').append('x'.repeat(200)); slides.forEach(fitType)")
    assert [fault.split(maxsplit=2)[2] for fault in page.evaluate(FAULTS_OF_SLIDES)] == ["overflows", "has small type"]


def test_a_lecturer_finds_a_deck_and_turns_its_slides(site, browser):
    page = browser.new_page(viewport={"width": 1024, "height": 768}, offline=True)
    page.goto((site / "docs" / "teaching.html").as_uri())
    assert page.locator("article a[href*='slides/']").count() == len(list(site.glob("slides/*.html"))) > 0
    page.goto((site / "notebooks" / "00_reading_an_ecg.html").as_uri())
    page.get_by_role("link", name="Slides", exact=True).click()
    page.get_by_role("link", name="Filters").click()
    shown = page.locator("section:visible")
    shown.filter(has_text="Class 3 of 4").wait_for()
    assert shown.bounding_box() == pytest.approx({"x": 0, "y": 96, "width": 1024, "height": 576}, abs=1)
    page.keyboard.press("PageUp")
    page.reload()
    assert "To discuss" in shown.inner_text()
    page.mouse.click(900, 400)
    assert "Class 3 of 4" in shown.inner_text()
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == page.locator("section").count()
