"""The tests' way to a container, through testcontainers itself but with no engine."""

from unittest.mock import MagicMock

import pytest
from docker.models.containers import _create_container_args
from testcontainers.core.config import testcontainers_config
from testcontainers.core.docker_client import DockerClient

import docker
from tests import servers


@pytest.fixture
def engine(monkeypatch):
    client = MagicMock()
    monkeypatch.setattr(docker, "from_env", lambda **_: client)
    monkeypatch.setattr(testcontainers_config, "ryuk_disabled", True)
    monkeypatch.setattr(DockerClient, "find_host_network", lambda self: None)
    monkeypatch.setattr(servers, "OnThisMachine", lambda *_: "the local server")
    return client


def test_the_container_gets_its_settings_and_a_port_on_loopback(engine, monkeypatch, tmp_path):
    monkeypatch.setattr(servers, "connect", MagicMock())
    server = servers.start_server(tmp_path, {"db.tx_log.preallocate": "false"})
    (image,), given = engine.containers.create.call_args
    request = _create_container_args({"image": image, "version": "1.44", "ports": given["ports"]})
    (binding,) = request["host_config"]["PortBindings"]["7687/tcp"]
    login = servers.find_login(server.env_file)
    assert login.uri == f"bolt://{binding['HostIp']}:{binding['HostPort']}"
    assert binding["HostIp"] == "127.0.0.1"
    assert given["environment"]["NEO4J_AUTH"] == f"neo4j/{login.password.get_secret_value()}"
    assert given["environment"]["NEO4J_db_tx__log_preallocate"] == "false"
    server.kill()
    server.revive()
    server.stop()
    calls = [call[0] for call in engine.containers.create.return_value.method_calls]
    assert calls == ["start", "kill", "restart", "remove"]


def test_an_image_that_cannot_be_had_means_the_local_server(engine, tmp_path):
    engine.images.get.side_effect = docker.errors.APIError("pull denied")
    with pytest.warns(UserWarning, match="pull denied.*local server"):
        assert servers.start_server(tmp_path, {}) == "the local server"


def test_a_container_that_exits_is_removed_and_the_local_server_used(engine, tmp_path):
    container = engine.containers.create.return_value
    container.status = "exited"
    with pytest.warns(UserWarning, match="exited.*local server"):
        assert servers.start_server(tmp_path, {}) == "the local server"
    container.remove.assert_called_once()
