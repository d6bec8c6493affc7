import shutil

import pytest

import bayes_sr


@pytest.fixture(scope="session")
def coho_report(coho_fit, tmp_path_factory):
    out = tmp_path_factory.mktemp("coho")
    bayes_sr.report(coho_fit, out=out)
    return out / "report.html"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("there is no chromium on PATH to try the report in")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()
