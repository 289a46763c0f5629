"""Each way in which a server cannot be used has a message of its own."""

import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress

import neo4j
import pytest

import loopwise as lw
from loopwise_connectors.database.connection import Login, connect, find_login


@contextmanager
def listening(answer):
    """A port on loopback that hands its first connection to `answer`."""
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve():
            with suppress(OSError), listener.accept()[0] as connection:
                answer(connection)

        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]


def complaint(uri, **login):
    with pytest.raises(lw.LoopwiseError) as raised, connect(Login(uri=uri, **login)):
        pass
    return str(raised.value)


@pytest.mark.parametrize("scheme", ["bolt+s", "neo4j+s"])
def test_an_untrusted_certificate(tmp_path, scheme):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=localhost"
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    with listening(lambda connection: tls.wrap_socket(connection, server_side=True)) as port:
        said = complaint(f"{scheme}://127.0.0.1:{port}")
    assert "certificate is not trusted: self" in said
    assert "SSL_CERT_FILE" in said


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize(
    ("reply", "said"),
    [(b"", "If it requires TLS"), (b"HTTP", "an HTTP port"), (bytes(4), "5.26 or later")],
)
def test_a_port_that_does_not_speak_our_bolt(scheme, reply, said):
    with listening(lambda connection: connection.recv(20) and connection.sendall(reply)) as port:
        assert said in complaint(f"{scheme}://127.0.0.1:{port}")


def test_tls_to_a_server_without_it(server):
    assert "leave +s" in complaint(find_login(server.env_file).uri.replace("bolt", "neo4j+s"))


def test_a_password_that_must_be_changed(db, server):
    create = "CREATE OR REPLACE USER newcomer SET PASSWORD 'first-day' CHANGE REQUIRED"
    db.driver.execute_query(create, database_="system")
    said = complaint(find_login(server.env_file).uri, username="newcomer", password="first-day")
    assert "password changed first" in said


def test_a_server_that_is_too_old(db, monkeypatch):
    for agent in ("Neo4j/5.26.0", "Neo4j/5.27-aura", "Neo4j/2025.01.0", "a proxy"):
        monkeypatch.setattr(neo4j.ServerInfo, "agent", agent)
        assert lw.enrich(db.driver, {"algorithms": "cycles", "mode": "estimate"}).nodes == 0
    for agent in ("Neo4j/5.9.0", "Neo4j/4.4.40"):
        monkeypatch.setattr(neo4j.ServerInfo, "agent", agent)
        with pytest.raises(lw.LoopwiseError, match=f"5.26 or later, and this server is {agent}"):
            lw.enrich(db.driver, {"algorithms": "cycles"})


def test_what_is_no_plain_driver():
    unconnected = neo4j.AsyncGraphDatabase.driver("bolt://127.0.0.1:1")
    with pytest.raises(lw.InputError, match=r"async driver.*to_thread"):
        lw.enrich(unconnected, {"algorithms": "cycles"})
    with pytest.raises(lw.InputError, match="needs a driver, not a str"):
        lw.query("bolt://127.0.0.1:1", "top")
