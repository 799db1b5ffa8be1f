"""What a workbench that these tests start refuses, and how it ends."""

import http.client
import subprocess
import sys

import pytest

from app.helpers import workbench
from cli.helpers import refusal
from isokam.app.guard import MOST_UPLOAD_BYTES

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2l4dGVlbiBsZXR0ZXJzIQ==",
}
UPLOAD = "/drop/open"
# Each with the status that it gets once it is let in.
REQUESTS = {
    "page": ("GET", "/", {}, 200),
    "asset": ("GET", "/favicon.ico", {}, 200),
    "polling": ("GET", SOCKET.replace("websocket", "polling"), {}, 200),
    "socket": ("GET", SOCKET, UPGRADE, 101),
    "upload": ("POST", UPLOAD, {}, 422),
    "saved": ("GET", "/saved/0/report.html", {}, 404),
    "figure": ("GET", "/figure/trend.png", {}, 204),
    "values": ("GET", "/values?x=0.5&y=0.5", {}, 200),
}
each_request = pytest.mark.parametrize("kind", REQUESTS)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with workbench(tmp_path_factory.mktemp("served")) as started:
        yield started


def answer(server, method, path, headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def status(server, kind, *, token=None, **headers):
    method, path, own, _ = REQUESTS[kind]
    if token is not None:
        path += f"{'&' if '?' in path else '?'}token={token}"
    more = {name.replace("_", "-"): value for name, value in headers.items()}
    return answer(server, method, path, own | more).status


@pytest.fixture(scope="module")
def cookie(server):
    text = answer(server, "GET", f"/?token={server.token}", {}).headers["Set-Cookie"]
    assert {"HttpOnly", "SameSite=Strict"} <= set(text.split("; "))
    return text.partition(";")[0]


@each_request
def test_the_token_or_its_cookie_is_needed(server, cookie, kind):
    assert server.address == f"http://127.0.0.1:{server.port}/?token={server.token}"
    assert len(server.token) >= 32
    assert status(server, kind, token=server.token) == REQUESTS[kind][-1]
    assert status(server, kind, Cookie=cookie) == REQUESTS[kind][-1]
    for wrong in (None, "", server.token[:-1], "%C3%A9"):
        assert status(server, kind, token=wrong) == 403
    assert status(server, kind, Cookie=cookie[:-1]) == 403


@each_request
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(server, cookie, kind):
    port, token = server.port, server.token
    for host in (f"other.example:{port}", "127.0.0.1", f"127.0.0.1:{port}.other.example"):
        assert status(server, kind, token=token, Host=host) in (400, 403)
    for origin in ("http://other.example", "null", f"http://127.0.0.1:{port + 1}"):
        assert status(server, kind, token=token, Origin=origin) == 403
    assert status(server, kind, Cookie=cookie, Sec_Fetch_Site="same-site") == 403
    assert (
        status(server, kind, token=token, Origin=f"http://127.0.0.1:{port}") == REQUESTS[kind][-1]
    )


def test_an_upload_is_limited_before_it_is_read(server, cookie):
    too_long = str(MOST_UPLOAD_BYTES + 1)
    assert status(server, "upload", Cookie=cookie, Content_Length=too_long) == 413
    assert status(server, "upload", Cookie=cookie, Transfer_Encoding="chunked") == 411


def test_the_page_may_load_nothing_from_elsewhere_and_be_framed_by_nobody(server, cookie):
    policy = answer(server, "GET", "/", {"Cookie": cookie}).headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'self' ")
    assert "frame-ancestors 'none'" in policy


def test_ctrl_c_ends_it_in_the_midst_of_work_and_leaves_nothing(server, tmp_path, synthetic_ctf):
    with workbench(tmp_path, synthetic_ctf) as other:
        assert other.token != server.token
        assert status(other, "page", token=server.token) == 403
        assert other.interrupt() == ""
        assert [name for name in other.files_kept() if not name.endswith(".draft")] == []
        assert [*tmp_path.iterdir()] == []


def test_a_missing_input_is_refused_at_once(tmp_path):
    assert "nothing.ctf" in refusal("open", tmp_path / "nothing.ctf", "--no-browser")


def test_without_the_extra_it_says_how_to_install_it():
    code = "import sys, isokam.cli; sys.modules['nicegui'] = None; isokam.cli.main()"
    ended = subprocess.run([sys.executable, "-c", code, "open"], capture_output=True, text=True)
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 2
    assert line.endswith('pip install ".[app]"')
