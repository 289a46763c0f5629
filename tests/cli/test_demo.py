"""The local server and the demo, as a new user meets them."""

import stat
import urllib.request

import psutil
import pytest

from loopwise_connectors.database.connection import connect, find_login
from loopwise_connectors.local.ports import free_port
from loopwise_connectors.local.server import LocalServer
from tests.calling import is_alive
from tests.helpers import wait_until


@pytest.mark.own_server
def test_the_demo_on_a_private_server_that_keeps_its_data(offline):
    server = LocalServer(offline.folder / "a home")
    offline.environment["LOOPWISE_HOME"] = str(server.home)
    assert "not running" in offline("db", "status", code=1)
    try:
        elsewhere = f"bolt://127.0.0.1:{free_port()}"
        out, err = offline.run("demo", "--port", free_port(), NEO4J_URI=elsewhere)
        assert "Valjean" in out
        assert "0.569989" in out
        on_payments = out.split("Les Miserables")[0]
        assert all(f"planted {shape}" in on_payments for shape in ("ring", "split", "funnel"))
        assert " refund " not in on_payments and "acct-" in on_payments.split("who holds")[1]
        assert "Cases by score" in (offline.folder / "loopwise-report.html").read_text()

        password = find_login(server.env_file).password.get_secret_value()
        assert stat.S_IMODE(server.env_file.stat().st_mode) == 0o600
        logs = [log.read_text() for log in (server.home / "logs").iterdir()]
        assert password not in "".join([out, err, *server.process().cmdline(), *logs])
        sockets = server.process().net_connections()
        listening = [s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN]
        assert [ip.removeprefix("::ffff:") for ip in listening] == ["127.0.0.1"] * 2
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(offline.json("db", "status")["browser"]) as page:
            assert b"Neo4j Browser" in page.read()

        assert "without the plugin" in offline.error("db", "start", "--plugin")
        assert "Stopped" in offline("db", "stop")
        assert "db start" in offline.error("runs", code=1)
        with offline.start("db", "start", "--plugin") as rival:
            offline("db", "start", "--plugin")
            assert "runs at" in rival.communicate()[0]
        assert offline.json("runs")[0]["status"] == "finished"
        with connect(find_login(server.env_file)) as db:
            assert db.read("MATCH (c:Character) RETURN count(c.lw_betweenness)")[0][0] == 77
            assert db.read("CALL loopwise.list()")[0]["name"] == "cases"
        assert offline.json("db", "status")["plugin"]
        (worker,) = server.process().children()
        offline("db", "stop")
        wait_until(lambda: not is_alive(worker), seconds=10)
    finally:
        if process := server.process():
            process.kill()
