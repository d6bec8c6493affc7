"""The routes. A screen is a module with `show` and `ACTIONS`, imported when first needed."""

import logging
import threading
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

import flask
import jinja2
from flask import abort, g, request
from werkzeug.exceptions import HTTPException

from bayes_sr import __version__
from bayes_sr.support.errors import InputError
from bayes_sr.support.output import printable
from bayes_sr.support.rounding import fish, number, plural
from bayes_sr.web import guards
from bayes_sr.web.calls import command, own_fault
from bayes_sr.web.worker import Worker
from bayes_sr.web.workspace import Analysis, Workspace

STEPS = {"data": "Data", "model": "Model", "fit": "Fit", "goal": "Goal"}
TOOLS = {name: name.title() for name in ("compare", "review", "status", "forecast", "policies")}
SCREENS = STEPS | TOOLS | {"take-away": "Take away"}
BUSY = {
    "fit": "Fitting the model",
    "compare": "Comparing the models",
    "review": "Reviewing the goal",
    "status": "Assessing status",
    "forecast": "Making the forecast",
    "policies": "Trying the policies",
    "documents": "Writing the documents",
}
MISSING = {404: "There is no such page, analysis or file. It may have been moved or deleted."}

# Screens take turns: imports, Matplotlib's settings and a fit's findings are not safe in threads,
# and a change reads analysis.json before it writes it. Progress, Cancel and files do not wait.
_turn = threading.Lock()
log = logging.getLogger("bayes_sr")
routes = flask.Blueprint("app", __name__)


def make_site(workspace: Workspace, worker: Worker, port: int, token: str) -> flask.Flask:
    site, guard = flask.Flask(__name__), guards.Guard(port, token)
    site.jinja_options = {
        "undefined": jinja2.StrictUndefined,
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    site.jinja_env.filters.update(fish=fish, number=number, plural=plural, when=_when)
    site.jinja_env.globals.update(
        version=__version__, steps=STEPS, tools=TOOLS, screens=SCREENS, busy=BUSY, to=_to
    )
    site.jinja_env.globals.update(command=command)
    site.register_blueprint(routes)
    site.extensions["warming"] = threading.Lock()

    @site.before_request
    def admit() -> flask.Response | None:
        if objection := guard.objection(request):
            return _text(objection, 403)  # a page would link to its styles, with the token
        g.workspace, g.worker = workspace, worker
        return None

    @site.url_defaults
    def with_token(_: str, values: dict[str, Any]) -> None:
        values["token"] = token

    @site.after_request
    def restrict(response: flask.Response) -> flask.Response:
        for name, value in guards.HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    site.register_error_handler(Exception, _explained)
    return site


@routes.get("/")
def home() -> flask.Response:
    response = flask.make_response(_in_turn("home", lambda screen: _page("home", screen.show())))
    if flask.current_app.extensions["warming"].acquire(blocking=False):  # once
        response.call_on_close(threading.Thread(target=_warm, args=(g.worker,), daemon=True).start)
    return response


@routes.post("/new")
def new() -> Any:
    analysis = _in_turn("home", lambda screen: screen.begin(g.workspace))
    return flask.redirect(flask.url_for("app.show", key=analysis.key, name="data"), 303)


@routes.get("/<key>/<name>")
def show(key: str, name: str) -> str:
    def drawn(screen: Any) -> str:
        analysis = _enter(key, name)
        job = g.worker.job(analysis.folder)  # first, so that a run cannot end unseen
        try:
            return _page(screen.__name__.rpartition(".")[2], screen.show(analysis), job=job)
        except InputError as error:
            return _page("problem", {"problem": str(error)}, job=job)

    return _in_turn(name, drawn)


@routes.post("/<key>/<name>/<action>")
def act(key: str, name: str, action: str) -> Any:
    def done(screen: Any) -> None:
        (screen.ACTIONS.get(action) or abort(404))(_enter(key, name))

    _in_turn(name, done)
    return flask.redirect(_to(name), 303)


@routes.get("/<key>/curve.svg")
def figure(key: str) -> flask.Response:
    svg = _in_turn("goal", lambda screen: screen.figure(_enter(key, "goal")))
    policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    return flask.Response(svg or abort(404), mimetype="image/svg+xml", headers=policy)


@routes.get("/<key>/progress")
def progress(key: str) -> dict[str, Any]:
    if job := g.worker.job(_analysis(key).folder):
        return {"run": job.run.name, "step": job.step, "share": job.share, "seconds": job.seconds}
    return {"run": None}


@routes.post("/<key>/<name>/cancel")
def cancel(key: str, name: str) -> Any:
    if job := g.worker.job(_enter(key, name).folder):
        g.worker.cancel(job)
    return flask.redirect(_to(name), 303)


@routes.get("/<key>/files/<path:name>")
def file(key: str, name: str) -> flask.Response:
    path = g.workspace.file(_analysis(key).folder, name) or abort(404)
    as_page = path.suffix == ".html" and "view" in request.args
    kind = "text/html" if as_page else "application/octet-stream"
    response = flask.send_file(path, kind, as_attachment=not as_page)
    response.headers["Cache-Control"] = "no-store"
    if as_page:
        response.headers["Content-Security-Policy"] = guards.report_policy()
    return response


def _in_turn(name: str, work: Callable[[Any], Any]) -> Any:
    if name != "home" and name not in SCREENS:
        abort(404)
    module = "tools" if name in TOOLS else name.replace("-", "_")
    with _turn:
        return work(import_module(f"bayes_sr.web.screens.{module}"))


def _warm(worker: Worker) -> None:
    """Import the rest while the user reads the first page."""
    for name in STEPS:
        time.sleep(0.2)  # lets a request that is waiting go first
        _in_turn(name, lambda _: None)
    worker.get_ready()


def _analysis(key: str) -> Analysis:
    return g.workspace.find(key) or abort(404)


def _enter(key: str, screen: str) -> Analysis:
    g.analysis, g.screen = _analysis(key), screen
    return g.analysis


def _to(name: str, action: str = "", **query: Any) -> str:
    """The address of a screen or its action, for the analysis and the stock in view."""
    query = {"key": g.analysis.key, "name": name, "stock": request.args.get("stock")} | query
    if action:
        return flask.url_for("app.act", action=action, **query)
    return flask.url_for("app.show", **query)


def _page(template: str, values: dict[str, Any], job: Any = None) -> str:
    frame = {"analysis": g.get("analysis"), "screen": g.get("screen"), "job": job}
    return printable(flask.render_template(f"{template}.html", **frame, **values))


def _when(seconds: float) -> str:
    return time.strftime("%d %b %Y, %H:%M", time.localtime(seconds)).lstrip("0")


def _text(text: str, status: int) -> flask.Response:
    return flask.Response(printable(text), status, mimetype="text/plain")


def _explained(error: Exception) -> Any:
    """A change that fails is answered in plain text, which the page shows beside its form."""
    if isinstance(error, HTTPException):
        status = error.code or 500
        text = MISSING.get(status, str(error.description))
    elif isinstance(error, InputError):
        status, text = 400, str(error)
    else:
        flask.current_app.log_exception((type(error), error, error.__traceback__))  # type: ignore[arg-type]
        status, text = 500, own_fault(error)
    if request.method != "GET":
        return _text(text, status)
    return _page("problem", {"problem": text}), status
