"""Every screen in headless Chromium, against the real server and real fits.

The tests share one server and one fit of Skeena coho, of which each takes its own copy.
"""

import contextlib
import json
import signal
import zipfile

import pandas as pd
import psutil
import pytest

import bayes_sr
from bayes_sr.web.site import SCREENS
from tests.web import running
from tests.web.running import FITTING, choose, enter, fit, go, key_of, press, settle
from tests.web.test_data import broods

MARKUP = "<img src=x onerror=alert(1)>"
SHORT = "[sampler]\nchains = 2\ndraws = 150\ntune = 150\nthin = 1\nretries = 0\n"
ENDLESS = "[sampler]\ndraws = 100000\nthin = 1\nchains = 16\n"


@pytest.fixture(scope="module")
def browser():
    if not running.chromium_path():
        pytest.skip("there is no chromium on PATH to try the app in")
    with running.chromium() as chromium:
        yield chromium


@pytest.fixture
def page(browser):
    """It fails a test on a script's error, a dialog, a blocked style or a request elsewhere."""
    context, faults = browser.new_context(viewport={"width": 768, "height": 1024}), []
    page = context.new_page()
    page.set_default_timeout(30_000)
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    ours = ("http://127.0.0.1:", "data:", "blob:")
    page.on("request", lambda asked: asked.url.startswith(ours) or faults.append(asked.url))
    yield page
    context.close()
    assert not faults


@pytest.fixture
def coho(app, page, request):
    """The Goal screen of a copy of the one fit."""
    if not (app.folder / "skeena-coho/fit-1/fit.nc").exists():
        page.goto(app.address)
        press(page, "Early-run Skeena River coho, 1956–1987")
        page.get_by_role("link", name="Next: the model").click()
        fit(page, "Fit this model")
    page.goto(app.at(app.copy("skeena-coho", request.node.name[:40]), "goal"))
    return app.folder / key_of(page)


def upload(page, name, text):
    content = text if isinstance(text, bytes) else text.encode()
    page.set_input_files("[type=file]", {"name": name, "mimeType": "text/csv", "buffer": content})


def begin(app, page, name, text):
    page.goto(app.address)
    upload(page, name, text)
    page.wait_for_url("**/data?*")


def use_model(page, text):
    go(page, "Model")
    page.get_by_text("The model file", exact=True).click()
    page.fill("#file", text)
    press(page, "Use this model file")
    settle(page)


def run(page, words):
    press(page, words)
    page.locator("#files, #stopped").first.wait_for(timeout=FITTING)
    page.frame_locator("iframe").locator("h1").wait_for()
    return page.frame_locator("iframe").locator("main").inner_text()


def lead(page):
    return page.locator("#said .lead").last.inner_text()


def stated(goals):
    """In the three figures that a sentence gives."""
    row = goals.iloc[0]
    return [f"{float(f'{row[name]:.3g}'):,.0f}" for name in ("goal", "goal_lower", "goal_upper")]


def test_the_numbers_are_the_commands_under_any_rule(page, coho, coho_fit):
    ours = pd.read_csv(coho / "fit-1/summary.csv")
    pd.testing.assert_series_equal(ours["median"], coho_fit.summary()["median"], rtol=1e-9)
    assert all(number in lead(page) for number in stated(bayes_sr.goals(coho_fit)))
    drawn = page.inner_html("#profiles")
    choose(page, "Rule", "profile")
    enter(page, "How sure to be (%)", "60")
    choose(page, "Yield is judged on", "corrected")
    goals = bayes_sr.goals(coho_fit, rule="profile", chance=0.6, basis="corrected")
    assert all(number in lead(page) for number in stated(goals))
    assert page.inner_html("#profiles") != drawn
    assert "Counting error was assumed" in page.inner_text("#said")
    enter(page, "How sure to be (%)", "0.6")
    assert "give a percent" in page.inner_text("#choices [role=alert]")
    assert sorted(path.name for path in coho.glob("fit-*")) == ["fit-1"]
    page.get_by_text("Spawners, recruits and the fitted curve").click()
    page.locator("#curve img").scroll_into_view_if_needed()
    assert page.locator("#curve img").evaluate("x => x.decode().then(() => x.naturalWidth)") > 0


def test_by_keyboard_alone(app, page, coho):
    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.locator(selector).evaluate("x => x === document.activeElement"):
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#rule")
    page.keyboard.press("ArrowDown")
    settle(page)
    assert "expected-yield rule" in page.inner_text("#said")
    assert page.evaluate("document.activeElement.id") == "rule"
    tab_to("#range-1")
    for bound in ("25,000", "45000"):
        page.keyboard.type(bound)
        page.keyboard.press("Tab")
    settle(page)
    assert "25,000 to 45,000" in page.inner_text("#said")
    page.goto(app.at(coho.name, "data"))
    tab_to("[aria-label='Spawners in 1956']")
    page.keyboard.type("47000\n50000\n")
    settle(page)
    assert page.locator("#changes li").count() == 2
    assert page.evaluate("document.activeElement.ariaLabel") == "Spawners in 1958"


def test_every_screen_is_accessible_at_tablet_width(app, page, coho):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    for address in (app.address, *(app.at(coho.name, screen) for screen in SCREENS)):
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(part => (part.open = true))")
        found = axe.run(page).response["violations"]
        assert not [(rule["id"], rule["nodes"][0]["html"][:200]) for rule in found], address
        assert page.evaluate("document.documentElement.scrollWidth") <= 768, address
        assert not page.locator("[role=alert]").count(), address


def test_a_reload_and_a_second_tab_lose_nothing(page, coho):
    other = page.context.new_page()
    other.goto(page.url)
    enter(page, "A good yield is above (% of MSY)", "90")
    enter(other, "How sure to be (%)", "70")  # from a page that is now out of date
    page.reload()
    assert lead(page) == lead(other)
    assert (page.input_value("#share"), page.input_value("#chance")) == ("90", "70")


def test_a_prior_is_drawn_as_it_is_typed_and_outdates_the_fit(page, coho):
    go(page, "Model")
    drawn = page.inner_html("#s_max-chart")
    page.fill("#s_max-between-1", "20,000")
    page.fill("#s_max-between-2", "180,000")
    page.get_by_text("About 60,000 fish").wait_for()
    assert page.inner_html("#s_max-chart") != drawn
    go(page, "Goal")
    assert "changed since the last fit" in page.inner_text("#stale")
    go(page, "Fit")
    press(page, "Go back to its data and model")
    go(page, "Goal")
    assert not page.locator("#stale").count()


@pytest.mark.validate
def test_what_is_taken_away_repeats_the_analysis(page, coho, command, tmp_path):
    go(page, "Data")
    enter(page, "Spawners in 1960", "41,000")
    page.get_by_label("Use 1975").uncheck()
    go(page, "Fit")
    fit(page)
    choose(page, "Rule", "eggers")
    enter(page, "The goal now in force: lower", "30,000")
    shown = lead(page)
    go(page, "Take away")
    press(page, "Write all three")
    for name in ("report.docx", "results.xlsx", "report.html", "fit.nc", "model.toml"):
        with page.expect_download(timeout=FITTING) as saving:
            page.get_by_role("link", name=name).click(timeout=FITTING)
        saving.value.save_as(tmp_path / saving.value.suggested_filename)
    memo = zipfile.ZipFile(tmp_path / "report.docx").read("word/document.xml").decode()
    assert "Year 1975 is left out" in memo
    with contextlib.chdir(coho):
        for line in page.inner_text("#commands").splitlines():
            assert command(*running.arguments(line)).status in (0, 3)
    ours, again = (
        pd.read_excel(folder / "results.xlsx", None, engine="calamine")
        for folder in (tmp_path, coho / "again")
    )
    pd.testing.assert_frame_equal(ours["Goals"], again["Goals"])
    goals = bayes_sr.goals(tmp_path / "fit.nc", rule="eggers")
    assert all(number in shown and number in memo for number in stated(goals))
    go(page, "Review")
    assert stated(goals)[0] in run(page, "Review the goal")


def test_status_forecast_and_policies(page, coho):
    go(page, "Status")
    enter(page, "Benchmarks of your own: lower", "9000")
    assert "give both numbers" in page.inner_text("#asking [role=alert]")
    page.get_by_label("Benchmarks of your own: upper").fill("27,000")
    assert "27,000" in run(page, "Assess status")
    assert page.evaluate("document.querySelector('iframe').offsetHeight") > 1024
    go(page, "Forecast")
    assert "1988" in run(page, "Make the forecast")
    go(page, "Policies")
    page.get_by_text("More choices").click()
    page.get_by_label("Futures to simulate").fill("3")
    press(page, "Try the policies")
    assert "“Futures to simulate” cannot be 3" in page.inner_text("#stopped")
    page.get_by_label("Futures to simulate").fill("100")
    page.get_by_label("Also try a fixed escapement").fill("31,400")
    page.keyboard.press("Tab")
    page.locator("#stopped").wait_for(state="detached")
    assert "31,400" in run(page, "Try the policies")


@pytest.mark.validate
def test_models_are_compared(app, page):
    begin(app, page, "short.csv", broods()[:8].to_csv(index=False))
    go(page, "Compare")
    for name in ("ricker", "ricker-ar1"):
        page.check(f"[value='{name}']")
    assert "ricker-ar1" in run(page, "Compare the models")
    ranking = pd.read_csv(app.folder / key_of(page) / "compare-1/comparison.csv")
    assert set(ranking["model"]) >= {"ricker", "ricker-ar1"}


def test_bad_files_are_explained_questioned_and_mended(app, page):
    begin(app, page, "paper.pdf", b"%PDF-1.4\0\0")
    assert "neither a text table nor a workbook" in page.inner_text("#refusal")
    frame = broods(esc=900).rename(columns={"spawners": "escapement"}).astype(object)
    frame.loc[3, ["esc", "recruits"]] = 950, "4O90"
    page.goto(app.address)
    page.get_by_text("Or paste cells").click()
    page.fill("#pasted", frame.to_csv(index=False, sep="\t"))
    press(page, "Read these cells")
    options = page.locator("#question-0 option")
    page.select_option("#question-0", options.filter(has_text="escapement").first.inner_text())
    press(page, "Use these answers")
    assert '"4O90" is not a number' in page.inner_text("#refusal")
    enter(page, "Row 5, column 3", "4090")
    assert page.get_by_label("Recruits in 1993").input_value() == "4,090"
    assert page.get_by_label("Spawners in 1993").input_value() == f"{frame.escapement[3]:,}"


@pytest.mark.validate
def test_many_stocks_whose_names_stay_text(app, page):
    frame = pd.concat([broods(stock=MARKUP), broods(stock='Lower "&" {{7*7}}')[2:]])
    begin(app, page, f"{MARKUP}.csv", frame.assign(**{MARKUP: range(38)}).to_csv(index=False))
    assert MARKUP in page.inner_text("#stock")
    use_model(page, SHORT)
    press(page, "Fit this model")
    page.get_by_text("do not rely on all of it").wait_for(timeout=FITTING)
    go(page, "Goal")
    page.locator("#overview:not([data-unfinished])").wait_for()
    goals = bayes_sr.goals(app.folder / key_of(page) / "fit-1/fit.nc")
    for place, label in enumerate(goals["stock"]):
        assert stated(goals[place:])[0] in page.locator("tr", has_text=label).inner_text()
    page.select_option("#stock", index=1)
    settle(page)
    assert page.inner_text("#whose") == goals["stock"][1]
    assert "did not converge" in page.inner_text("#said")
    assert not page.locator("img[src=x]").count()


def test_counts_alone_get_a_goal_with_no_fit(app, page):
    counts = broods().rename(columns={"brood_year": "year"})[["year", "spawners"]]
    begin(app, page, "weir.csv", counts.to_csv(index=False))
    page.get_by_role("link", name="Next: the goal").click()
    assert stated(bayes_sr.assess(counts).goals)[1] in lead(page)
    choose(page, "Rule", "lower-bound")
    assert stated(bayes_sr.assess(counts, rule="lower-bound").goals)[1] in lead(page)


def test_cancel_a_crash_and_a_restart_lose_nothing(app, page, coho, tmp_path):
    def workers(server):
        children = psutil.Process(server.process.pid).children()
        return [child for child in children if "LokyProcess" in " ".join(child.cmdline())]

    def sampling(words):
        press(page, words)
        page.wait_for_url("**/fit?*")
        page.locator("progress[value]").wait_for(timeout=FITTING)

    choose(page, "Rule", "eggers")
    shown = lead(page)
    default = json.loads((coho / "analysis.json").read_text())
    use_model(page, (coho / "fit-1/model.toml").read_text() + ENDLESS)
    own = running.App(tmp_path)
    try:
        coho.rename(tmp_path / coho.name)
        page.goto(own.at(coho.name, "fit"))
        sampling("Fit the model")
        (first,) = workers(own)
        go(page, "Goal")  # the page is alive, and the fit outlasts it
        press(page, "Cancel")
        page.locator("#busy").wait_for(state="detached")
        assert (lead(page), first.is_running()) == (shown, False)
        sampling("Fit again")
        workers(own)[0].kill()
        assert "ended abruptly" in page.inner_text("#stopped")
        sampling("Fit the model")
        (last,) = workers(own)
    finally:
        own.stop(signal.SIGKILL)
    with contextlib.suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
        last.wait(3)
    assert not last.is_running() or last.status() == psutil.STATUS_ZOMBIE
    assert "not answering" in page.inner_text("#complaint")
    again = running.App(tmp_path, own.port)
    try:
        page.goto(again.address)
        page.get_by_role("link", name=default["name"]).click()
        assert lead(page) == shown
        go(page, "Fit")
        assert "closed before this finished" in page.inner_text("#stopped")
    finally:
        assert again.stop() == 0
