"""axe-core, with all of its usual rules, on each kind of page. The network is off."""

import subprocess
import sys
from pathlib import Path

import pytest

import bayes_sr
from bayes_sr.reporting.comparison import comparison_page

axe = pytest.importorskip("axe_playwright_python.sync_playwright")


@pytest.fixture
def faults(browser):
    def run(html, **device):
        page, asked = browser.new_context(offline=True, **device).new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: asked.append(str(error)))
        page.set_content(html)
        page.evaluate("document.querySelectorAll('details').forEach(part => (part.open = true))")
        found = axe.Axe().run(page).response["violations"]
        page.context.close()
        outside = [url for url in asked if not url.startswith("data:")]
        return outside + [(rule["id"], rule["nodes"][0]["html"][:200]) for rule in found]

    return run


DARK_PHONE = {"color_scheme": "dark", "viewport": {"width": 360, "height": 700}}


def test_the_check_can_fail(faults):
    assert "image-alt" in dict(faults('<img src="data:,">'))


def test_a_stocks_report(faults, coho_report):
    assert faults(coho_report.read_text(encoding="utf-8")) == []


def test_a_report_of_many_stocks_on_a_dark_phone(faults, many):
    assert faults((many.out / "report.html").read_text(encoding="utf-8"), **DARK_PHONE) == []


@pytest.mark.validate
def test_every_other_page(faults, coho_fit, compared, tmp_path):
    counts = coho_fit.table.frame[["year", "spawners"]]
    bayes_sr.policies(coho_fit, futures=100, out=tmp_path / "policies")
    bayes_sr.status(coho_fit, out=tmp_path / "status")
    bayes_sr.classical(compared.fit.table.frame, out=tmp_path / "classical")
    bayes_sr.assess(counts, out=tmp_path / "percentile")
    script = Path(__file__).parents[2] / "reports" / "published_results.py"  # with yield charts
    subprocess.run([sys.executable, script, "--out", tmp_path / "published"], check=True)
    pages = {path: path.read_text(encoding="utf-8") for path in tmp_path.glob("*/*.html")}
    assert len(pages) == 5
    for name, html in (pages | {"comparison": comparison_page(compared)}).items():
        assert faults(html) == [], name


@pytest.mark.validate
def test_the_review_the_forecast_and_the_studies(
    faults, command, coho_fit, ricker_ar1_fit, sockeye_fit, tmp_path
):
    bayes_sr.review(ricker_ar1_fit, sockeye_fit, out=tmp_path / "review")
    bayes_sr.forecast(coho_fit, method="ensemble", refits=0, out=tmp_path / "forecast")
    for study in ("intervals", "spawner-error"):
        brief = ["--simulations", "1", "--draws", "30", "--retries", "0", "--workers", "1"]
        assert command("calibrate", study, *brief, "--out", tmp_path / study).status == 0
    pages = list(tmp_path.glob("*/*.html"))
    assert len(pages) == 4
    for page in pages:
        assert faults(page.read_text(encoding="utf-8")) == [], page.name
