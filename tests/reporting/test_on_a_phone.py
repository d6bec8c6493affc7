"""The report in Chromium as a phone shows it, with real touch events."""

import re

import pytest

from tests.reporting.pages import Page

WIDTH = 360


@pytest.fixture(scope="module")
def phone(browser):
    screen = {"width": WIDTH, "height": 700}
    return browser.new_context(viewport=screen, is_mobile=True, has_touch=True, offline=True)


@pytest.fixture(scope="module")
def page(phone, coho_report):
    page = phone.new_page()
    page.goto(coho_report.as_uri())
    return page


def swipe(page, selector, across, by):
    """A finger lands `across` the element, and moves `by`. Returns how far the page scrolled."""
    page.locator(selector).first.evaluate("part => part.scrollIntoView({block: 'center'})")
    box, top = page.locator(selector).first.bounding_box(), page.evaluate("scrollY")
    x, y = box["x"] + across * box["width"], box["y"] + box["height"] / 2
    send = page.context.new_cdp_session(page).send
    for step in range(21):
        finger = {"x": x + by[0] * step / 20, "y": y + by[1] * step / 20}
        kind = "touchMove" if step else "touchStart"
        send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    page.wait_for_timeout(150)  # at rest, so that the page does not glide on
    send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    return page.evaluate("scrollY") - top


def state(page):
    values = page.eval_on_selector_all(".explorer [type=number]", "all => all.map(x => x.value)")
    return values, page.inner_text(".explorer")


@pytest.mark.parametrize("selector", [".plot > svg", "[type=range]"])
def test_scrolling_over_the_explorer_moves_the_page_and_not_the_goal(page, selector):
    before = state(page)
    assert swipe(page, selector, 0.8, (15, -120)) > 50
    assert state(page) == before


def test_a_sideways_drag_moves_a_bound(page):
    (lower, upper), _ = state(page)
    assert swipe(page, ".plot > svg", 0.5, (60, 4)) == 0
    (same, raised), _ = state(page)
    assert same == lower and float(raised) > 1.2 * float(upper)


def test_text_in_figures_can_be_read_and_the_page_does_not_scroll_sideways(page, coho_report):
    assert page.evaluate("document.documentElement.scrollWidth") == WIDTH
    shown = page.eval_on_selector_all("figure img", "all => all.map(image => image.clientWidth)")
    figures = Page(coho_report.read_text(encoding="utf-8")).figures.values()
    for pixels, svg in zip(shown, figures, strict=True):
        units = float(re.search(r'viewBox="0 0 ([\d.]+)', svg)[1])
        assert min(map(float, re.findall(r"font[^;\"]*?([\d.]+)px", svg))) * pixels / units >= 10
    assert page.locator(".plot text").first.bounding_box()["height"] >= 12
    page.locator("[data-fit]").first.tap()
    assert page.locator("figure img").first.bounding_box()["width"] < WIDTH


def test_a_stocks_name_stays_in_view_as_its_row_scrolls(phone, many):
    page = phone.new_page()
    page.goto((many.out / "report.html").as_uri())
    table = page.locator(".scroll:has(.sortable)").first
    assert table.evaluate("part => (part.scrollLeft = 9999, part.scrollLeft)") > WIDTH
    name = table.locator("tbody th").first.bounding_box()
    assert name["x"] >= 0 and name["x"] + name["width"] < 0.6 * WIDTH
    assert page.evaluate("document.documentElement.scrollWidth") == WIDTH


def test_the_theme_follows_the_device_but_paper_is_white(page):
    def background(**media):
        page.emulate_media(**media)
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return max(map(int, re.findall(r"\d+", colour)))

    assert background(color_scheme="dark") < 40
    assert background(color_scheme="dark", media="print") == 255
    assert background(color_scheme="light", media="screen") == 255
