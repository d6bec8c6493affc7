"""The guards, tried with made-up headers on a server that the tests start."""

import http.client
import socket
from urllib.parse import urlsplit

import psutil
import pytest

import bayes_sr
from bayes_sr.tables import limits
from bayes_sr.web import server

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def ask(app, path, headers=None, body=None):
    connection = http.client.HTTPConnection("127.0.0.1", app.port, timeout=60)
    connection.request("GET" if body is None else "POST", path, body, headers or {})
    answer = connection.getresponse()
    answer.text = answer.read().decode()
    connection.close()
    return answer


@pytest.fixture(scope="module")
def key(app):
    made = ask(app, f"/new?{app.query}", FORM, "example=skeena-sockeye")
    return urlsplit(made.headers["Location"]).path.split("/")[1]


def test_it_listens_on_the_loopback_address_alone(app):
    listening = psutil.Process(app.process.pid).net_connections()
    addresses = {tuple(each.laddr) for each in listening if each.status == psutil.CONN_LISTEN}
    assert addresses == {("127.0.0.1", app.port)}


def test_every_route_needs_the_token(app, key):
    paths = ["/", "/static/app.js", f"/{key}/data", f"/{key}/progress"]
    for path in [*paths, f"/{key}/files/analysis.json"]:
        assert ask(app, f"{path}?{app.query}").status == 200
        for query in ("", "token=", "token=wrong", "token=%C3%A9", app.query[:-1]):
            refused = ask(app, f"{path}?{query}")
            assert refused.status == 403
            assert app.query.removeprefix("token=") not in refused.text
    assert ask(app, "/no-such-page").status == 403
    assert ask(app, f"/{key}/data/rename", FORM, "value=x").status == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "made-up.invalid:PORT"},
        {"Host": "127.0.0.1.invalid:PORT"},
        {"Host": "127.0.0.1"},
        {"Host": "made-up.invalid", "X-Forwarded-Host": "127.0.0.1:PORT"},
        {"Origin": "http://made-up.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://made-up.invalid", "Upgrade": "websocket", "Connection": "Upgrade"},
        {"Upgrade": "websocket", "Connection": "Upgrade"},
    ],
    ids=str,
)
def test_another_host_or_origin_is_refused_even_with_the_token(app, key, headers):
    headers = {name: value.replace("PORT", str(app.port)) for name, value in headers.items()}
    assert ask(app, f"/?{app.query}", headers).status == 403
    assert ask(app, f"/{key}/data/rename?{app.query}", headers | FORM, "value=Taken").status == 403
    assert "Taken" not in (app.folder / key / "analysis.json").read_text()


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_pages_are_answered(app, name):
    host = f"{name}:{app.port}"
    answer = ask(app, f"/?{app.query}", {"Host": host, "Origin": f"http://{host}"})
    assert answer.status == 200
    assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
    assert "Set-Cookie" not in answer.headers


def test_no_file_outside_its_folder_is_served(app, key, tmp_path):
    secret = tmp_path / "analysis.json"
    secret.write_text('{"name": "private"}')
    (app.folder / key / "link.txt").symlink_to(secret)
    (app.folder / key / "linked").symlink_to(tmp_path)
    (app.folder / "elsewhere").symlink_to(tmp_path)
    outside = f"../../{tmp_path.name}/analysis.json"
    assert (app.folder / key / outside).samefile(secret)
    names = [outside, outside.replace("/", "%2F"), outside.replace("/", "%5C"), f"%2F{secret}"]
    paths = [f"/{key}/files/{name}" for name in (*names, "link.txt", "linked/analysis.json", "%00")]
    paths += ["/elsewhere/data", "/elsewhere/files/analysis.json", "/static/..%2Fserver.py"]
    for path in (*paths, "/"):
        answer = ask(app, f"{path}?{app.query}")
        assert "private" not in answer.text
        assert answer.status in (308, 404) or path == "/", path


def test_an_upload_past_the_readers_limit_is_explained(user):
    big = user.ask("POST", "/new", {"files": user.sent({"big_csv": bytes(limits.BYTES + 200_000)})})
    assert (big.status_code, user.workspace.analyses()) == (400, [])
    assert "over 100 MB" in big.text


def test_a_port_in_use_is_explained_or_avoided(app, command, monkeypatch):
    ran = command("app", "--no-browser", "--port", app.port, "--out", app.folder)
    assert (ran.status, ran.out) == (2, "")
    assert f"Port {app.port} is in use" in ran.err
    monkeypatch.setattr(server, "USUAL_PORT", app.port)
    with server._listen(None) as other:
        assert other.family == socket.AF_INET
        assert other.getsockname()[1] != app.port


def test_bad_arguments_are_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(bayes_sr.InputError, match="this is a file"):
        bayes_sr.app(out=tmp_path / "file", browser=False)
    with pytest.raises(bayes_sr.InputError, match="0 to 65535"):
        bayes_sr.app(port=70_000, out=tmp_path, browser=False)
