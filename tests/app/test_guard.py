"""Only the page that holds the token gets an answer."""

import http.client
import importlib.util
from urllib.parse import urlsplit

import pytest

from browsing import served

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with served(tmp_path_factory.mktemp("app")) as address:
        yield urlsplit(address)


def status(address, path, headers=(), method="GET"):
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    connection.request(method, path, headers=dict(headers))
    with connection.getresponse() as response:
        return response.status


def cookie(address):
    return {"Cookie": f"breathtable-{address.port}={address.query.removeprefix('token=')}"}


def test_the_token_opens_the_page_and_its_socket(address):
    assert address.hostname == "127.0.0.1"
    assert status(address, f"/?{address.query}") == status(address, "/", cookie(address)) == 200
    assert status(address, SOCKET, UPGRADE | cookie(address) | {"Origin": f"http://{address.netloc}"}) == 101


@pytest.mark.parametrize("path", ["/", "/?token=wrong", "/favicon.ico", "/_nicegui/anything", "/docs", SOCKET])
def test_without_the_token_nothing_answers(address, path):
    assert (status(address, path), status(address, path, method="POST"), status(address, path, UPGRADE)) == (
        401,
        401,
        403,
    )


@pytest.mark.parametrize(
    "header",
    [
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "null"},
        {"Host": "elsewhere.invalid"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_origin_or_host_name_is_refused_even_with_the_cookie(address, header):
    assert (
        status(address, "/", cookie(address) | header)
        == status(address, SOCKET, UPGRADE | cookie(address) | header)
        == 403
    )


def test_an_upload_past_the_limit_is_refused_unread(address):
    assert status(address, "/", cookie(address) | {"Content-Length": "300000000"}, "POST") == 413


def test_without_the_extra_the_command_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    run = cli("app")
    assert (run.code, '".[app]"' in run.err) == (2, True)
