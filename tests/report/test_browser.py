"""The page in a real browser: on a phone, on a desktop and in print."""

import os
import re
import shutil

import pytest

import gpuvar
from tests.report.shops import OFFICE_HOURS, short_history
from tests.support import EXAMPLE, ROOT

pytestmark = pytest.mark.native

PHONE, DESKTOP = 390, 1200
# The width inside the margins of an A4 page, in CSS pixels.
PAPER = 680
# The figures' smallest text is 8.33 points, and must come out no smaller than this many pixels.
SMALL_TEXT, LEGIBLE = 8.33 * 4 / 3, 9
PAGES = {
    "late": lambda: (gpuvar.read(EXAMPLE), {"objective": "late", "deadline": 90}),
    "five stages": lambda: (
        gpuvar.read(ROOT / "examples" / "five-stages-dated.csv"),
        OFFICE_HOURS | {"measure": "lateness"},
    ),
    "history": lambda: (short_history((("light", 50), ("worn", 40))), OFFICE_HOURS),
}


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("google-chrome")
    if not os.environ.get("GPUVAR_REQUIRE_BROWSER"):  # CI installs both, so there a missing one is a failure
        pytest.importorskip("playwright")
        if not path:
            pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def assert_fits_and_is_legible(page, pictures=3):
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    for table in page.locator("body > .scroll").all():
        assert table.evaluate("box => box.scrollWidth <= box.clientWidth"), table.inner_text()
    images = page.locator("body > img:visible").all()
    assert len(images) == pictures
    for image in images:
        assert SMALL_TEXT * image.evaluate("image => image.clientWidth / image.naturalWidth") >= LEGIBLE


@pytest.mark.parametrize("name", PAGES)
def test_the_page_fits_a_phone_a_desktop_and_paper_and_keeps_its_jargon_closed(name, browser, tmp_path):
    instance, question = PAGES[name]()
    gpuvar.solve(instance, time_limit=0.2, report=tmp_path / "r.html", **question)
    for width, media in ((PHONE, "screen"), (DESKTOP, "screen"), (PAPER, "print")):
        page = browser.new_page(viewport={"width": width, "height": 844})
        page.emulate_media(media=media)
        page.goto((tmp_path / "r.html").as_uri())
        assert_fits_and_is_legible(page)
        assert page.locator(".headline").bounding_box()["y"] < 400
        assert page.locator("tr:visible").count() < 50
        assert not re.search(r"VaR|node|backend|Eq\.|[Pp]ath bound|makespan", page.inner_text("body"))
        if media == "screen":
            for summary in page.locator("summary").all():
                summary.click()
            assert "backend" in page.inner_text("body")
            assert_fits_and_is_legible(page)
    page = browser.new_page(viewport={"width": PHONE, "height": 844})
    page.goto((tmp_path / "r.html").as_uri())
    page.emulate_media(media="print")
    assert page.locator("body > img.wide:visible").count() == page.locator("body > img:visible").count() == 3
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) in (2, 3, 4)


def test_the_page_of_a_dispatched_shop_fits_a_phone_and_paper(browser, tmp_path):
    blades = ROOT / "examples" / "blade-shop"
    instance = gpuvar.read(f"{blades}.csv", shop=f"{blades}.toml", start="2027-03-01 06:00")
    gpuvar.solve(instance, measure="tardiness", time_limit=0.05, report=tmp_path / "r.html")
    for width, media in ((PHONE, "screen"), (PAPER, "print")):
        page = browser.new_page(viewport={"width": width, "height": 844})
        page.emulate_media(media=media)
        page.goto((tmp_path / "r.html").as_uri())
        assert_fits_and_is_legible(page, pictures=4)
        assert not re.search(r"VaR|node|backend|makespan", page.inner_text("body"))
