"""The tutorial, the schedules and the container files, run as far as they can be without Docker."""

import configparser
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import loopwise as lw
from tests.calling import run
from tests.helpers import by_name, cli_of, wait_until

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs" / "examples"
BIN = Path(sys.executable).parent


def test_the_tutorial_gives_the_answers_that_it_shows(cli, db, capsys, monkeypatch):
    monkeypatch.chdir(cli.folder)
    follow("tutorial.md", cli, db, capsys)


def test_the_tutorial_for_a_network_does_too(plugin_db, plugin_server, tmp_path, capsys):
    follow("tutorial-network.md", cli_of(plugin_server, tmp_path), plugin_db, capsys)


def test_the_readme_shows_what_its_first_commands_print(offline):
    shutil.copytree(EXAMPLES, offline.folder / "docs" / "examples")
    pattern = r"```sh\nloopwise (.*)\n```\s+```text\n([^`]+)```"
    examples = re.findall(pattern, (ROOT / "README.md").read_text())
    assert len(examples) == 2
    for command, shown in examples:
        assert_shows(offline(*shlex.split(command)), shown)


def assert_shows(printed, shown):
    """A page may leave out words of the output, but it has the rest in order."""
    words = iter(printed.split())
    assert all(word in words for word in shown.split()), printed


def follow(page, cli, db, capsys):
    shutil.copytree(EXAMPLES, cli.folder / "docs" / "examples")
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    answer, compared = "", 0
    for language, text in blocks:
        if language == "sh":
            commands = [shlex.split(line) for line in text.replace("\\\n", "").splitlines()]
            # The test's server stands in for the one that `loopwise db` would run.
            answer = "".join(cli(*words[1:]) for words in commands if words[1] != "db")
        elif language == "cypher":
            answer = " ".join(str(value) for record in run(db, text) for value in record)
        elif language == "python":
            exec(text, {})
            answer = capsys.readouterr().out
        else:
            assert_shows(answer, text)
            compared += 1
    assert compared >= 5


def test_the_cron_line_and_the_systemd_unit_run_the_nightly_job(cli, db, server):
    cli("load", EXAMPLES / "payments.csv", "--label", "Account", "--type", "PAID")
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(EXAMPLES / "loopwise.service")
    cron = (EXAMPLES / "crontab").read_text().splitlines()[-1].split(maxsplit=5)[-1]
    places = {
        "/opt/loopwise/bin": BIN,
        "/etc/loopwise/neo4j.env": server.env_file,
        "/etc/loopwise": EXAMPLES,
        "/var/log": cli.folder,
    }
    printed = []
    for command in (cron, unit["Service"]["ExecStart"]):
        for theirs, ours in places.items():
            command = command.replace(theirs, shlex.quote(str(ours)))
        bare = {"PATH": os.defpath, "PYTHONDONTWRITEBYTECODE": "1"}
        printed.append(subprocess.check_output(["sh", "-c", command], env=bare, text=True))
    log = (cli.folder / "loopwise.log").read_text()
    assert re.search(r"^\d{4}-\S+ INFO writing nodes$", log, re.MULTILINE)
    assert not re.search("[\x1b\r]", log)
    assert printed[1].startswith("Nothing has changed")
    assert by_name(db, "lw_cycles")["cat"] == 2
    assert by_name(db, "lw_pass_through")["eve"] == pytest.approx(9250 / 9300)

    db.write("MATCH (a {name: 'dan'}), (b {name: 'fay'}) SET a:Suspect, b:Exchange")
    cli("enrich", EXAMPLES / "suspects.toml")
    assert by_name(db, "suspects_traced_held") == pytest.approx(
        {"eve": 50, "fay": 9250, "shop": 60}
    )


def test_the_container_files_fit_together():
    dockerfile = (ROOT / "docker" / "Dockerfile").read_text()
    for line in re.findall(r"^COPY (?!--from)(.*) \S+$", dockerfile, re.MULTILINE):
        assert all((ROOT / source).exists() for source in line.split())
    assert re.findall(r"^USER (\S+)", dockerfile, re.MULTILINE) == ["loopwise"]
    services = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
    assert all(port.startswith("127.0.0.1:") for port in services["neo4j"]["ports"])
    assert all({"restart", "stop_grace_period"} <= each.keys() for each in services.values())
    on_host, mounted, _ = services["neo4j"]["volumes"][-1].split(":")
    assert services["neo4j"]["environment"]["EXTENSION_SCRIPT"] == mounted
    assert "INITIAL_PASSWORD" in (ROOT / "docker" / on_host).read_text()
    on_host, mounted, _ = services["job"]["volumes"][0].split(":")
    assert services["job"]["command"][-1] == mounted
    assert lw.Job.from_file(ROOT / "docker" / on_host).if_changed
    added = yaml.safe_load((ROOT / "docker" / "compose.plugin.yaml").read_text())["services"]
    stages = {name: base for base, name in re.findall(r"^FROM (\S+) AS (\S+)", dockerfile, re.M)}
    assert stages[added["neo4j"]["build"]["target"]].startswith(services["neo4j"]["image"])


def test_the_containers_scheduler_survives_a_failure_and_stops_on_sigterm(tmp_path):
    command = ["sh", ROOT / "docker" / "every.sh", "0.05", "sh", "-c", "echo ran >> runs; exit 1"]
    (tmp_path / "runs").touch()
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as loop:
        wait_until(lambda: (tmp_path / "runs").read_text().count("ran") > 1)
        loop.send_signal(signal.SIGTERM)
        assert "exit code 1" in loop.communicate(timeout=60)[1]
    assert loop.returncode == 0
