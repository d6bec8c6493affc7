"""The report in headless Chromium, with the network off."""

import io
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import bayes_sr
from bayes_sr.reporting.blocks import Document, Table
from bayes_sr.reporting.writers.html import to_html
from tests.reporting.pages import numbers

LOWER, UPPER = ('[data-bound="lower"]', '[data-bound="upper"]')


@pytest.fixture(scope="module")
def loaded(browser, coho_report):
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
    page.goto(coho_report.as_uri())
    return page, faults


@pytest.fixture
def page(loaded):
    page, faults = loaded
    page.emulate_media(media="screen")
    page.click("[data-reset]")
    yield page
    assert not faults


def shown(page, part="textContent"):
    script = f"cells => cells.map(cell => [cell.dataset.show, cell.{part}])"
    return dict(page.eval_on_selector_all("[data-show]", script))


def exact(page):
    return {name: float(value) for name, value in shown(page, "dataset.value").items()}


def enter(page, bound, fish):
    page.fill(f"[type=number]{bound}", str(fish))
    page.keyboard.press("Enter")


def agrees_with_python(page, fit):
    values = exact(page)
    bounds = lower, upper = values.pop("lower"), values.pop("upper")
    row = bayes_sr.goals(fit, range=bounds).iloc[0]
    counts = fit.table.frame["spawners"]
    assert values.pop("years_within") == pytest.approx(counts.between(lower, upper).mean())
    assert values.pop("years_met") == pytest.approx((counts >= lower).mean())
    assert values.pop("expected_yield") == pytest.approx(row["proposed_expected_yield"], rel=1e-3)
    values.pop("shortfall")
    assert len(values) == 19  # the share of the most yield, and nine chances at each bound
    for name, value in values.items():
        assert value == pytest.approx(row[f"proposed_{name}"], abs=0.005), name


@pytest.mark.parametrize("bounds", [(25_000, 45_000), (12_345, 67_891), (30_000, 30_000)])
def test_typed_bounds_give_pythons_numbers(page, coho_fit, bounds):
    enter(page, LOWER, bounds[0])
    enter(page, UPPER, bounds[1])
    assert (exact(page)["lower"], exact(page)["upper"]) == bounds
    agrees_with_python(page, coho_fit)


def test_the_keyboard_alone_moves_both_bounds_and_resets_them(page, coho_fit):
    before = exact(page)
    page.focus(f"[type=range]{LOWER}")
    for key in ["ArrowLeft"] * 5 + ["Tab"] * 2 + ["ArrowRight"] * 5:
        page.keyboard.press(key)
    after = exact(page)
    assert after["lower"] < before["lower"] and after["upper"] > before["upper"]
    agrees_with_python(page, coho_fit)
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert exact(page) == before


def test_a_handle_dragged_to_a_tick_takes_that_ticks_value(page, coho_fit):
    def middle(selector):
        box = page.locator(selector).first.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    page.locator(".plot > svg").scroll_into_view_if_needed()
    x, y = middle('[data-handle="upper"] circle')
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(middle('.explorer text:not(.y):text-is("60,000")')[0], y, steps=3)
    page.mouse.up()
    assert exact(page)["upper"] == 60_000
    agrees_with_python(page, coho_fit)


def test_bounds_cannot_cross_or_be_emptied(page):
    enter(page, LOWER, 70_000)
    enter(page, UPPER, "")
    assert (exact(page)["lower"], exact(page)["upper"]) == (70_000, 70_000)
    assert "not a number" in page.inner_text(".notice")
    enter(page, UPPER, -5)
    assert (exact(page)["lower"], exact(page)["upper"], exact(page)["expected_yield"]) == (0, 0, 0)


@pytest.mark.parametrize(
    ("bound", "typed", "said"),
    [
        (UPPER, 9_000_000, "9,000,000 is more than this page can judge"),
        (LOWER, -5, "-5 is under zero"),
        (LOWER, 60_000, "passed the upper, which was raised to 60,000"),
    ],
)
def test_a_bound_that_is_not_taken_as_typed_says_so(page, bound, typed, said):
    enter(page, bound, typed)
    assert said in page.inner_text(".notice")
    assert boxes(page) == pytest.approx([exact(page)["lower"], exact(page)["upper"]], rel=0.005)
    enter(page, LOWER, 25_000)
    assert not page.inner_text(".notice")


def test_a_range_with_no_surplus_is_worded_as_a_loss(page, coho_fit):
    enter(page, UPPER, 104_000)
    enter(page, LOWER, 102_000)
    lost = -bayes_sr.goals(coho_fit, range=(102_000, 104_000))["proposed_expected_yield"].item()
    said = page.inner_text(".explorer p[aria-live]")
    assert "gives no yield" in said and "expected yield of" not in said
    assert numbers(said.partition("expect")[2])[0] == pytest.approx(lost, rel=0.01) and lost > 0


def boxes(page):
    return [float(page.input_value(f"[type=number]{bound}")) for bound in (LOWER, UPPER)]


@pytest.mark.parametrize("leaves", [False, True])
def test_after_back_the_boxes_and_the_results_are_those_typed(page, coho_fit, tmp_path, leaves):
    enter(page, LOWER, 25_000)
    page.fill(f"[type=number]{UPPER}", "45000")
    if leaves:
        (tmp_path / "other.html").write_text("<p>Elsewhere")
        page.goto((tmp_path / "other.html").as_uri())
    else:
        page.click("nav a[href='#methods']")
    page.go_back()
    page.wait_for_timeout(100)  # a browser restores forms after the page has loaded
    assert boxes(page) == [exact(page)["lower"], exact(page)["upper"]] == [25_000, 45_000]
    agrees_with_python(page, coho_fit)


def test_a_value_still_being_typed_is_printed(page):
    page.fill(f"[type=number]{LOWER}", "23456")
    page.evaluate("addEventListener('afterprint', () => (printed = document.body.innerText))")
    page.pdf()
    assert "A goal of 23,456 to" in page.evaluate("printed")


def test_the_page_reads_the_same_with_no_script(browser, page, coho_report):
    static = browser.new_context(java_script_enabled=False).new_page()
    static.goto(coho_report.as_uri())
    assert shown(static) == shown(page)


def test_print_keeps_the_chosen_goal_opens_folds_and_drops_controls(page):
    enter(page, LOWER, 25_000)
    page.emulate_media(media="print")
    page.evaluate("shut = () => document.querySelectorAll('details:not([open])').length")
    page.evaluate("addEventListener('beforeprint', () => (folded = shut()))")
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("folded") == 0 < page.locator("details").count()
    assert not page.locator("input:visible, button:visible, nav:visible").count()
    assert page.locator("[data-show]:visible").count() == page.locator("[data-show]").count() - 1
    assert page.locator(".plot > svg").is_visible()
    assert numbers(page.inner_text(".explorer p[aria-live]"))[0] == 25_000


def test_a_figure_saves_as_png_and_svg(page):
    saved = {}
    for kind in ("png", "svg"):
        with page.expect_download() as download:
            page.click(f'[data-name="spawner-recruit"] [data-save="{kind}"]')
        assert download.value.suggested_filename == f"spawner-recruit.{kind}"
        saved[kind] = download.value.path().read_bytes()
    pixels = imread(io.BytesIO(saved["png"]))
    assert pixels.shape[1] > 1500 and pixels[..., :3].std() > 0.05
    assert "Recruits (fish)" in "".join(ElementTree.fromstring(saved["svg"]).itertext())


def test_a_table_sorts_by_value_and_not_by_its_text(browser):
    frame = pd.DataFrame({"Stock": list("abcd"), "Goal": [900.0, 1_200_000, np.nan, 10_000]})
    page = browser.new_page()
    page.set_content(to_html(Document("Goals", [Table.of("", frame, sortable=True)])))
    page.focus("thead th:last-child button")
    for order in ("adbc", "bdac"):
        page.keyboard.press("Enter")
        assert "".join(page.locator("tbody th").all_inner_texts()) == order


def test_a_long_table_is_filtered_shows_its_order_and_prints_what_is_shown(browser):
    names = ["Alfred Creek", "Rivière Nord", *(f"Creek {n}" for n in range(10))]
    frame = pd.DataFrame({"Stock": names, "Status": ["green", "red"] * 6})
    page = browser.new_page()
    page.set_content(to_html(Document("Goals", [Table.of("", frame, sortable=True)])))
    for typed, count in {"red": 6, "riviere": 1, "creek red": 5}.items():
        page.fill("[type=search]", typed)
        assert page.locator("tbody tr:visible").count() == count
    arrow = "getComputedStyle(document.querySelector('th button'), '::after').content"
    for mark in "↕▲▼":
        assert mark in page.evaluate(arrow)
        page.click("th button")
    page.emulate_media(media="print")
    assert "5 of 12 rows match" in page.inner_text("main")


def test_a_report_of_many_stocks_prints_its_summary_and_only_the_stocks_opened(browser, many):
    page = browser.new_page()
    page.goto((many.out / "report.html").as_uri())
    page.click("tbody a:text-is('Creek')")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    printed = page.inner_text("main")
    assert "The weir washed out" in printed and "Each stock's goal and status" in printed
    assert printed.count("Reference points, with") == 1
    assert "recruits of Creek chum" in printed
