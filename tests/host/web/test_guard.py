import socket

import pytest

from wickwatch.host.web import guard

COMMANDS = "/api/v1/rigs/bench/commands"


def test_control_needs_the_token_and_reading_on_loopback_does_not(host):
    assert host.stranger.get("/api/v1/status").json()["control"] is False
    for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": b"Bearer \xff"}):
        for method, path in [
            ("POST", COMMANDS),
            ("PUT", "/api/v1/runs/latest/note"),
            ("POST", "/api/v1/session"),
        ]:
            answer = host.stranger.request(method, path, json={"do": "start"}, headers=headers)
            assert (answer.status_code, "needs the token" in answer.json()["error"]) == (401, True)
    assert host.owner.get("/runs").json() == []


def test_another_site_can_neither_read_nor_control_even_with_the_token(host):
    foreign = [
        {"Origin": "http://example.org"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{host.port + 1}"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": f"example.org:{host.port}"},
        {"Host": "127.0.0.1.example.org"},
        {"Host": "[::1"},
    ]
    for headers in foreign:
        for method, path in [("GET", "/rigs"), ("POST", "/rigs/bench/commands"), ("OPTIONS", "/rigs")]:
            answer = host.owner.request(method, path, json={"do": "start"}, headers=headers)
            assert answer.status_code == 403, (method, headers)
            assert "access-control-allow-origin" not in answer.headers
    assert host.owner.get("/runs", headers={"Origin": host.url}).json() == []
    assert host.owner.get("/rigs", headers={"Host": f"[::1]:{host.port}"}).status_code == 200


def test_on_a_network_reading_needs_the_token_and_the_cookie_only_reads(start_host, monkeypatch):
    monkeypatch.setattr(guard, "is_loopback", lambda name: False)
    host = start_host()
    assert host.stranger.get("/").status_code == 200
    for path in ("status", "rigs", "alerts", "runs", "runs/latest/report"):
        assert host.stranger.get(f"/api/v1/{path}").status_code == 401
    cookie = host.owner.post("/session").headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie and host.token not in cookie
    host.stranger.cookies = host.owner.cookies
    assert host.stranger.get("/api/v1/rigs").status_code == 200
    assert host.stranger.post(COMMANDS, json={"do": "stop"}).status_code == 401


@pytest.mark.parametrize(
    ("address", "on_network"), [("127.0.0.1", False), ("::1", False), ("0.0.0.0", True), ("::", True)]
)
def test_any_address_but_loopback_counts_as_a_network(address, on_network):
    assert guard.Access("token", address, 80).on_network is on_network


def test_only_the_pages_own_files_are_served_and_it_cannot_be_framed(host):
    assert "frame-ancestors 'none'" in host.stranger.get("/").headers["content-security-policy"]
    for path in ("/docs", "/redoc", "/openapi.json", "/static/%2e%2e/guard.py", "/uplot/__init__.py"):
        assert host.stranger.get(path).status_code == 404


def test_a_large_body_is_refused_before_it_is_read(host):
    for header, status in [("Content-Length: 1000000000", b"413"), ("Transfer-Encoding: chunked", b"411")]:
        with socket.create_connection(("127.0.0.1", host.port), timeout=30) as link:
            lines = [
                f"POST {COMMANDS} HTTP/1.1",
                "Host: localhost",
                f"Authorization: Bearer {host.token}",
                header,
            ]
            link.sendall("\r\n".join([*lines, "", ""]).encode())
            assert link.recv(12).endswith(status)
