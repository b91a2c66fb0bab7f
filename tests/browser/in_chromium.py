"""The page in a browser. It is run by `make test-browser`, and not with the other tests."""

import os
import shutil
from contextlib import chdir

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.cli.test_commands import run
from tests.views import cohort


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    cohort.write(folder := tmp_path_factory.mktemp("cohort"))
    with chdir(folder):
        run(f"report {cohort.ARGUMENTS}", 2)
    return (folder / "page.html").as_uri()


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert path, "install Chromium, or name it in the variable CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser, address):
    """Whatever a test does, the page must ask for nothing and report no error."""
    page, events = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.on("request", lambda request: events.append(request.url))
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, events.append)
    page.goto(address)
    yield page
    assert events == [address]


def column(page, title):
    titles = page.locator("#clones th span").all_text_contents()
    return page.locator(f"#clones td:nth-child({titles.index(title) + 1})").all_text_contents()


def test_a_column_sorts_by_its_numbers_both_ways(page):
    onsets = sorted(column(page, "onset"), key=lambda text: float(text.split()[0]))
    assert sorted(onsets) != onsets
    for order in (onsets, onsets[::-1]):
        page.locator("#clones").get_by_role("button", name="onset").click()
        assert column(page, "onset") == order


def test_pointing_at_a_tip_shows_its_name_as_typed(page):
    figure = page.locator("#donor-1 svg").first
    figure.scroll_into_view_if_needed()
    spot = figure.locator(".spots path", has_text=f"{cohort.TIP}").first
    spot.scroll_into_view_if_needed()
    box = spot.bounding_box()
    page.mouse.move(box["x"] + 0.9 * box["width"], box["y"] + box["height"] / 2)
    expect(page.locator("#pointed")).to_be_visible()
    expect(page.locator("#pointed")).to_contain_text(cohort.TIP)
    expect(page.locator("#pointed")).to_contain_text("sampled at age 62")
    page.mouse.move(1, 1)
    expect(page.locator("#pointed")).to_be_hidden()


def test_markup_in_a_label_is_shown_as_typed(page):
    assert cohort.DRIVER in column(page, "clone") and not page.locator("b, i, u").count()
    expect(page.locator("#genes svg text", has_text=cohort.DRIVER).first).to_be_visible()


def test_a_table_downloads(page):
    with page.expect_download() as download:
        page.get_by_role("link", name="clones.csv").click()
    assert cohort.DRIVER in download.value.path().read_text("utf-8")


@pytest.mark.parametrize(("media", "width"), [("screen", 1280), ("print", 700)])
def test_without_scripts_it_is_whole_and_no_wider_than_the_window(browser, address, media, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, java_script_enabled=False)
    page.emulate_media(media=media)
    page.goto(address)
    assert len(column(page, "growth")) == 3 and not page.locator("button").count()
    for each in page.locator("table, svg").all():
        each.scroll_into_view_if_needed()
        box = each.bounding_box()
        assert box["height"] > 20 and box["x"] + box["width"] <= width


def test_the_filter_keeps_the_rows_that_have_its_words(page):
    page.get_by_role("searchbox").fill("OLD jak2")
    expect(page.locator("#clones tbody tr:visible")).to_have_count(1)
    page.get_by_role("searchbox").fill("old")
    expect(page.locator("#clones tbody tr:visible")).to_have_count(2)


def test_a_sketch_leads_to_its_donor_and_the_sidebar_stays(page):
    page.locator(".sketches a").last.click()
    expect(page.locator("#donor-2 h2")).to_be_in_viewport()
    expect(page.get_by_role("link", name="Growth by gene")).to_be_in_viewport()
