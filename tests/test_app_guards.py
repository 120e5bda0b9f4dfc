"""Who may talk to the app, what an upload may do, and how the app starts and ends."""

import html
import http.client
import json
import os
import signal
import socket
import threading
import webbrowser
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

import psutil
import pytest
from app_browser import CHROMIUM, chromium, running_app
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from aurora_nb.app import actions
from aurora_nb.app.jobs import Jobs
from aurora_nb.app.launch import redirect_file, serving
from aurora_nb.app.recovery import Recovery
from aurora_nb.app.study import Sample, Study
from aurora_nb.app.uploads import Upload
from aurora_nb.app.work import intake
from aurora_nb.app.workspace import Workspace
from aurora_nb.io.readers import limits
from aurora_nb.runs.batch.manifest import read_manifest

ROUTES = [("GET", ""), ("GET", "static/app.js"), ("GET", "result/0"), ("POST", "upload?name=a")]


@pytest.fixture(scope="module")
def space(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outer") / "inner" / "kept"
    folder.mkdir(parents=True)
    return Workspace(folder, Jobs(folder, {}), Recovery(folder.parent / "unsaved"))


@pytest.fixture(scope="module")
def address(space):
    with serving(space, 0, threading.Event()) as address:
        yield urlsplit(address)


def ask(address, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=60)
    try:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers
    finally:
        connection.close()


def websocket(address, path=None, host=None, origin=None):
    """The connection always goes to the app; ``host`` is only what the header says."""
    return connect(
        f"ws://{host or address.netloc}{path or address.path}websocket",
        sock=socket.create_connection((address.hostname, address.port)),
        origin=origin,
    )


def test_its_own_page_is_let_in(address):
    origin = f"http://{address.netloc}"
    statuses = [ask(address, m, address.path + path, Origin=origin)[0] for m, path in ROUTES]
    assert statuses == [200, 200, 404, 200]
    assert ask(address, "GET", address.path, Host=f"localhost:{address.port}")[0] == 200
    with websocket(address, origin=origin) as line:
        assert "Drop files here" in json.loads(line.recv())["html"]


@pytest.mark.parametrize(
    "fault",
    [
        {"path": "/"},
        {"path": "/{short}/"},
        {"path": "/{token}x/"},
        {"path": "/%C3%A9/"},
        {"host": "rebound.example:{port}"},
        {"host": "127.0.0.1.example:{port}"},
        {"host": "127.0.0.1:1"},
        {"origin": "http://other.example"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
    ],
    ids=str,
)
def test_a_wrong_token_host_or_origin_is_refused_everywhere(address, space, fault):
    token, before = address.path.strip("/"), len(space.arrived)
    fault = {
        k: v.format(token=token, short=token[:-1], port=address.port) for k, v in fault.items()
    }
    headers = {name.title(): value for name, value in fault.items() if name != "path"}
    for method, path in ROUTES:
        status, text, _ = ask(address, method, fault.get("path", address.path) + path, **headers)
        assert (status, token in text) == (403, False)
    assert len(space.arrived) == before
    with pytest.raises(InvalidStatus, match="403"), websocket(address, **fault):
        pass


def test_the_page_may_reach_nothing_else(address):
    headers = ask(address, "GET", address.path)[2]
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert policy["script-src"] == policy["img-src"] == "'self'"
    assert headers["Referrer-Policy"] == "same-origin"
    for path in ("static/..%2Fguard.py", "static/..%5Cguard.py", "result/..%2F..%2Fkept"):
        assert ask(address, "GET", address.path + path)[0] == 404


@pytest.mark.parametrize(
    "name",
    ["../../up.csv", "..\\..\\up.csv", "/up.csv", "C:up.csv", "..", "NUL", "a\0b", "é" * 999, ""],
)
def test_an_upload_does_not_choose_its_place(address, space, name):
    outer = space.folder.parents[1]
    before = {*outer.rglob("*")}
    status, ticket, _ = ask(address, "POST", f"{address.path}upload?name={quote(name)}", b"1,2")
    path = space.arrived[ticket].path
    assert (status, path.parents[1], path.read_bytes()) == (200, space.folder, b"1,2")
    assert {*outer.rglob("*")} - before == {path, path.parent}


def test_a_manifest_does_not_make_the_app_look_at_a_path(tmp_path):
    """On Windows, looking at a path can mean asking another computer."""
    (there := tmp_path / "a.csv + b.csv").touch()
    (path := tmp_path / "list.csv").write_text(f"file\n{there}\n")
    assert read_manifest(path)[0].paths == (there,)
    (row,) = intake.read(None, [Upload(path.name, path)], {}).rows
    assert [each.name for each in row.paths] == ["a.csv", "b.csv"]


@pytest.mark.parametrize("announced", [True, False])
def test_an_upload_has_the_readers_limit(address, space, monkeypatch, announced):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    before, content = {*space.folder.rglob("*")}, b"1" * 1001
    body = content if announced else iter([content[:600], content[600:]])
    status, text, _ = ask(address, "POST", f"{address.path}upload?name=big.csv", body)
    assert (status, text.partition(":")[0], "too large" in text) == (413, "big.csv", True)
    assert {*space.folder.rglob("*")} == before


@pytest.mark.parametrize("ending", ["quit", pytest.param("terminate", marks=pytest.mark.posix)])
def test_the_command_listens_on_loopback_alone_and_leaves_nothing(tmp_path, address, ending):
    with running_app(TMPDIR=str(tmp_path)) as (process, line):
        own = urlsplit(line)
        assert (own.scheme, own.hostname) == ("http", "127.0.0.1")
        assert own.path != address.path
        assert len(own.path) > 30
        assert ask(own, "POST", f"{own.path}upload?name=a.csv", b"1,2")[0] == 200
        assert list(tmp_path.rglob("a.csv"))
        app = psutil.Process(process.pid)
        children = app.children(recursive=True)
        if ending == "quit":
            with websocket(own) as line:
                line.send(json.dumps({"do": "quit"}))
        else:
            sockets = [each for one in (app, *children) for each in one.net_connections()]
            listening = {each.laddr for each in sockets if each.status == "LISTEN"}
            assert listening == {("127.0.0.1", own.port)}
            process.terminate()
        assert process.wait(120) == 0
    assert not list(tmp_path.rglob("a.csv"))
    _, left = psutil.wait_procs(children, 10)
    assert [each for each in left if each.status() != psutil.STATUS_ZOMBIE] == []


def test_the_browser_is_given_a_private_file_and_not_the_token(cli, monkeypatch):
    seen = {}

    def browser(url):
        try:
            seen["url"] = url
            seen["path"] = path = Path(url2pathname(urlsplit(url).path))
            seen["text"] = path.read_text("utf-8")
            seen["modes"] = [each.stat().st_mode & 0o777 for each in (path, path.parent)]
        finally:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(webbrowser, "open", browser)
    done = cli("app")
    address = done.stdout.strip()
    assert (done.returncode, urlsplit(seen["url"]).scheme) == (0, "file")
    assert urlsplit(address).path.strip("/") not in seen["url"]
    assert address in seen["text"]
    assert os.name != "posix" or seen["modes"] == [0o600, 0o700]
    assert not seen["path"].parent.exists()


@pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on the PATH")
def test_the_private_file_leads_a_browser_past_the_guard(address, tmp_path):
    pytest.importorskip("playwright", reason="Playwright is not installed")
    with chromium() as browser:
        page = browser.new_page()
        with page.expect_websocket() as opened, page.expect_response(address.geturl()) as answer:
            page.goto(redirect_file(tmp_path, address.geturl()).as_uri(), wait_until="commit")
        assert (answer.value.status, opened.value.is_closed()) == (200, False)
        page.click("#leave")  # Only the page's own script opens this dialog.
        page.wait_for_selector("dialog[open]")


class NoWork(Jobs):
    def want(self, tasks):
        """Start no process, so that only an action can change the workspace."""


@pytest.fixture(scope="module")
def occupied(tmp_path_factory):
    """A workspace with samples 1 and 2, of which the first is shown; and its address."""
    folder = tmp_path_factory.mktemp("occupied")
    space = Workspace(folder, NoWork(folder, {}), Recovery(folder / "unsaved"))
    for n in (1, 2):
        (folder / f"{n}.csv").touch()
    samples = [Sample((Upload(f"{n}.csv", folder / f"{n}.csv"),), id=n) for n in (1, 2)]
    space.edit(Study(tuple(samples)), samples[0])
    with serving(space, 0, threading.Event()) as address:
        yield space, urlsplit(address)


def page_after(line, count):
    while (message := json.loads(line.recv(60)))["done"] < count:
        pass
    return html.unescape(message["html"])


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        ("{", "JSON object"),
        ("", "JSON object"),
        (b'{"do": "clear"}', "JSON object"),
        (b"\xff", "JSON object"),
        pytest.param("[" * 100_000, "JSON object", id="deep"),
        pytest.param('{"do": "point", "number": ' + "9" * 5000 + "}", "JSON object", id="long"),
        ("null", "JSON object"),
        ('"clear"', "JSON object"),
        ('[["do", "clear"]]', "JSON object"),
        ({}, "JSON object"),
        ({"do": ["clear"]}, "JSON object"),
        ({"do": "fly"}, "no action 'fly'"),
        ({"do": "remove"}, "needs 'sample'"),
        ({"do": "clear", "all": True}, "takes no 'all'"),
        ({"do": "clear", "space": 1}, "takes no 'space'"),
        ({"do": "remove", "sample": True}, "cannot take True"),
        ({"do": "remove", "sample": "1"}, "cannot take '1'"),
        ({"do": "point", "number": float("inf")}, "cannot take inf"),
        ({"do": "series", "together": "no"}, "cannot take 'no'"),
        ({"do": "group", "sample": 1, "value": None}, "cannot take None"),
        ({"do": "option", "keyword": "seed", "value": 2}, "cannot take 2"),
        ({"do": "add", "tickets": "ab"}, "cannot take 'ab'"),
        ({"do": "add", "tickets": [[]]}, "cannot take [[]]"),
        ({"do": "points", "sample": 1, "points": 3}, "cannot take 3"),
        ({"do": "join", "samples": []}, "two samples"),
        ({"do": "join_with", "sample": 1, "value": "1"}, "two samples"),
        ({"do": "join_with", "sample": 1, "value": "x"}, "not a sample's number"),
        ({"do": "select", "sample": 2, "tab": "none"}, "a tab must be"),
    ],
    ids=ascii,
)
def test_a_malformed_action_is_refused_and_the_socket_goes_on(occupied, capsys, frame, reason):
    space, address = occupied
    space.look(refusal="")
    before = space.study, space.view, len(space.past)
    with websocket(address) as line:
        line.send(json.dumps(frame) if isinstance(frame, dict) else frame)
        assert reason in page_after(line, 1)
        assert (space.study, replace(space.view, refusal=""), len(space.past)) == before
        line.send(json.dumps({"do": "dismiss", "what": "refusal"}))
        assert reason not in page_after(line, 2)
    assert capsys.readouterr().err == ""


def test_a_mistake_within_an_action_is_not_taken_for_a_refusal(occupied, monkeypatch):
    monkeypatch.setitem(actions._ACTIONS, "clear", lambda space: len(1))
    with pytest.raises(TypeError, match="has no len"):
        actions.act(occupied[0], {"do": "clear"})


def test_a_port_in_use_is_named(cli, address):
    done = cli("app", "--no-browser", "--port", address.port)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith(f"error: cannot use port {address.port}: ")
