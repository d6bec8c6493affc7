import io
import json
import re
from html import unescape

import pytest

from bayes_sr.web.reading import read
from bayes_sr.web.site import make_site
from bayes_sr.web.workspace import Workspace
from tests.web import running

PORT, TOKEN = 8642, "made-up"


class Idle:
    """Stands for the worker where a test is of the screens alone. It keeps what it was given."""

    def __init__(self):
        self.runs = []

    def start(self, run):
        self.runs.append(run)

    def job(self, _):
        return None

    def get_ready(self):
        pass


class User:
    """The screens without a browser or a socket."""

    def __init__(self, root):
        self.workspace, self.worker = Workspace(root), Idle()
        self.client = make_site(self.workspace, self.worker, PORT, TOKEN).test_client()
        self.key = ""

    def ask(self, method, path, data=None, **query):
        where = {"base_url": f"http://127.0.0.1:{PORT}", "query_string": {"token": TOKEN} | query}
        return self.client.open(path, method=method, data=data, **where)

    def begin(self, example="", **files):
        made = self.ask("POST", "/new", {"example": example, "files": self.sent(files)})
        assert made.status_code == 303, made.text
        self.key = made.location.split("/")[1]

    @staticmethod
    def sent(files):
        content = {n: x.encode() if isinstance(x, str) else x for n, x in files.items()}
        return [(io.BytesIO(x), name.replace("_", ".")) for name, x in content.items()]

    def html(self, screen, **query):
        shown = self.ask("GET", f"/{self.key}/{screen}", **query)
        assert shown.status_code == 200, shown.text
        return shown.text

    def sees(self, screen, **query):
        return " ".join(unescape(re.sub(r"<[^>]+>", "", self.html(screen, **query))).split())

    def tries(self, action, stock_in_view="", **form):
        """The refusal, or nothing."""
        answer = self.ask("POST", f"/{self.key}/{action}", form, stock=stock_in_view)
        assert answer.status_code in (303, 400), answer.text
        return answer.text if answer.status_code == 400 else ""

    def does(self, action, stock_in_view="", **form):
        assert not (refusal := self.tries(action, stock_in_view, **form)), refusal

    def corrects(self, year, column, value, stock="the stock"):
        return self.tries("data/correct", key=json.dumps([stock, year, column]), value=value)

    def has_fitted(self, fit):
        self.does("fit/start")
        run = self.worker.runs[-1]
        fit.save(run.folder / "fit.nc")
        run.save(state="done")
        return run

    @property
    def analysis(self):
        return self.workspace.find(self.key)

    @property
    def table(self):
        return read(self.analysis).used


@pytest.fixture
def user(tmp_path):
    return User(tmp_path / "analyses")


@pytest.fixture(scope="session")
def app(tmp_path_factory, private_cache):
    started = running.App(tmp_path_factory.mktemp("analyses"))
    yield started
    started.stop()
