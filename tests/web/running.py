"""The real app, started as a user starts it, and a browser's page on it."""

import re
import shlex
import shutil
import signal
import subprocess
import sys
import urllib.request
from contextlib import contextmanager
from urllib.parse import urlsplit

QUIET = ["--disable-background-networking", "--disable-component-update", "--no-pings"]
FITTING = 300_000  # ms: a first fit compiles, and may share its core


class App:
    def __init__(self, folder, port=0, program=(sys.executable, "-m", "bayes_sr"), **where):
        self.folder = folder
        command = ["app", "--no-browser", "--port", str(port), "--out", str(folder)]
        self.process = subprocess.Popen(
            [*program, *command],
            stdout=subprocess.PIPE,
            text=True,
            **where,
            # A job in a shell's background inherits Ctrl-C switched off.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.address = self.process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port, self.query = parts.port, parts.query
        self.origin = f"http://{parts.netloc}"

    def at(self, key, screen):
        return f"{self.origin}/{key}/{screen}?{self.query}"

    def copy(self, key, name):
        shutil.copytree(self.folder / key, self.folder / name)
        return name

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        self.process.stdout.close()
        return self.process.wait(30)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium_path(), args=QUIET)
        yield browser
        browser.close()


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser")


def settle(page):
    """Wait until the page has sent every change, and drawn the answer."""
    page.evaluate("new Promise(done => setTimeout(done, 20)).then(() => queue)")


def choose(page, label, value):
    page.get_by_label(label, exact=True).select_option(value)
    settle(page)


def enter(page, label, text):
    box = page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")
    settle(page)


def go(page, screen):
    page.get_by_role("navigation").get_by_role("link", name=screen, exact=True).click()
    page.locator("nav [aria-current]", has_text=screen).wait_for()
    page.wait_for_load_state()


def press(page, words):
    page.get_by_role("button", name=words, exact=True).click()


def fit(page, words="Fit the model"):
    press(page, words)
    page.wait_for_url("**/fit?*")
    page.locator("#said").wait_for(timeout=FITTING)
    page.wait_for_load_state()


def key_of(page):
    return urlsplit(page.url).path.split("/")[1]


def arguments(line):
    return shlex.split(line)[1:]


def pages_from(program, folder, env=None):
    """That this copy of the program serves its pages, script and styles."""
    app = App(folder / "analyses", program=program, cwd=folder, env=env)
    try:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        home = direct.open(app.address).read().decode()
        assets = re.findall(r'"(/static/[^"]+)"', home)
        assert len(assets) == 2
        assert all(direct.open(app.origin + path).read() for path in assets)
        data = direct.open(f"{app.origin}/new?{app.query}", b"example=skeena-coho")
        assert "47,517" in data.read().decode()
    finally:
        app.stop()
