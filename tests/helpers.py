"""Running the command as a user would, and filling and inspecting the test database."""

import csv
import io
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from datetime import date
from pathlib import Path
from unittest.mock import patch

import networkx as nx
import pytest

import loopwise as lw
from loopwise.jobs.registry import ALGORITHMS
from loopwise.sources.database import DatabaseSource
from loopwise.sources.request import Request
from loopwise_cli.main import execute
from loopwise_connectors.database.connection import find_login
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.load.loader import load_table
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.files.edge_table import table_of_networkx

WEEK = {"time": "on", "window": "7d"}
ON_ANY_GRAPH = [name for name, each in ALGORITHMS.items() if not each.needs_ledger]


class Cli:
    def __init__(self, folder, environment):
        self.folder, self.environment = folder, environment

    def start(self, *arguments, **environment):
        return subprocess.Popen(
            [sys.executable, "-m", "loopwise_cli", *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | self.environment | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )

    def run(self, *arguments, code=0, typed="", own_process=False, **environment):
        """In this process, which is much quicker, unless the test is about the process itself."""
        if own_process:
            with self.start(*arguments, **environment) as process:
                out, err = process.communicate(typed, timeout=600)
            ended = process.returncode
        else:
            ended, out, err = self._call(arguments, typed, environment)
        assert "Traceback" not in err, err
        assert "\ufdd0" not in out + err, "a setting stands outside a Message"
        assert ended == code, err
        return out, err

    def _call(self, arguments, typed, environment):
        out, err, log = io.StringIO(), io.StringIO(), logging.getLogger("loopwise")
        level = log.level
        with (
            chdir(self.folder),
            patch.dict(os.environ, self.environment | environment),
            patch.multiple(sys, stdin=io.StringIO(typed), stdout=out, stderr=err),
            patch.multiple(log, handlers=[], propagate=True),
            pytest.raises(SystemExit) as ended,
        ):
            try:
                execute(list(map(str, arguments)))
            finally:
                log.setLevel(level)
        return ended.value.code, out.getvalue(), err.getvalue()

    def __call__(self, *arguments, **more):
        return self.run(*arguments, **more)[0]

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json"))

    def rows(self, *arguments):
        return list(csv.DictReader(io.StringIO(self(*arguments))))

    def error(self, *arguments, code=2, **environment):
        """The message, which must be the only line of output."""
        out, err = self.run(*arguments, code=code, **environment)
        assert not out
        (line,) = err.splitlines()
        return line

    def file(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name


def cli_of(server, folder):
    login = find_login(server.env_file)
    password = login.password.get_secret_value()
    return Cli(folder, {"NEO4J_URI": login.uri, "NEO4J_PASSWORD": password})


def wipe(db):
    with db.driver.session(database=db.name) as session:
        # Relationships go first, since those of one node may not fit a small server's memory.
        for pattern in ("()-[x]->()", "(x)"):
            deletion = "CALL (x) { DELETE x } IN TRANSACTIONS OF 500 ROWS"
            session.run(f"MATCH {pattern} {deletion}").consume()
    for (name,) in db.read("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name"):
        db.write(f"DROP INDEX {quote(name)}")


def load(db, graph, label="Node", relationship_type="LINK"):
    """A NetworkX graph, or pairs of letters such as "ab bc" for a directed one."""
    if isinstance(graph, str):
        graph = nx.MultiDiGraph([tuple(pair) for pair in graph.split()])
    load_table(db, table_of_networkx(graph), label, relationship_type)
    return graph


def pay(db, payments):
    """Such as "ab 100 1": a pays b 100 on the first of January."""
    for ends, amount, day in map(str.split, payments.split(",")):
        db.write(
            "MERGE (a:Account {name: $a}) MERGE (b:Account {name: $b}) "
            "CREATE (a)-[:PAID {amount: $amount, on: $on}]->(b)",
            **dict(zip("ab", ends, strict=True)),
            amount=int(amount),
            on=date(2026, 1, int(day)),
        )


def find_rings(db, others=(), settings=None, **keys):
    """Within a week, among what `pay` made."""
    algorithms = {"rings": WEEK | (settings or {})} | {name: {} for name in others}
    projection = {"strength": "amount"} | keys.pop("projection", {})
    return enrich(db, algorithms, projection=projection, **keys)


def enrich(db, algorithms="betweenness", progress=None, **keys):
    job = lw.Job(algorithms=algorithms, **keys)
    return lw.enrich(db.driver, job, runtime=lw.Runtime(progress=progress))


def report_of(data, **keywords):
    """The page on a database or on a file."""
    with tempfile.TemporaryDirectory() as folder:
        page = lw.report(getattr(data, "driver", data), Path(folder, "page.html"), **keywords)
        return page.read_text("utf-8")


def perspective_of(db):
    with tempfile.TemporaryDirectory() as folder:
        return json.loads(lw.bloom(db.driver, Path(folder, "perspective.json")).read_text())


def by_name(db, name):
    """The property of each named node that has it."""
    query = f"MATCH (n) WHERE n.name IS NOT NULL AND n.{quote(name)} IS NOT NULL"
    return dict(db.read(f"{query} RETURN n.name, n.{quote(name)}"))


def by_ends(db, name):
    query = f"MATCH (a)-[r]->(b) WHERE r.{quote(name)} IS NOT NULL"
    return dict(db.read(f"{query} RETURN a.name + b.name, r.{quote(name)}"))


def snapshot(db):
    """Every node and relationship with all its properties, by element id."""
    nodes = db.read("MATCH (x) RETURN collect([elementId(x), labels(x), properties(x)])")
    edges = db.read("MATCH ()-[x]->() RETURN collect([elementId(x), type(x), properties(x)])")
    return {
        (entity, element_id): (kind, properties)
        for entity, rows in (("node", nodes), ("relationship", edges))
        for element_id, kind, properties in rows[0][0]
    }


def read_subgraph(db, **keys):
    """What a job with this projection reads."""
    source = DatabaseSource(db)
    source.open(Request(projection=Projection(**keys), edge_ids=True), lambda *warnings: None)
    source.read(None, lambda n_nodes, n_edges: None)
    return source.subgraph


def operators(db, query, **parameters):
    """The names of all the operators in a query's plan."""
    plans, names = [db.driver.execute_query(f"EXPLAIN {query}", parameters).summary.plan], []
    for plan in plans:
        names.append(plan["operatorType"].split("@")[0])
        plans += plan.get("children", [])
    return names


def once(stage, action):
    """A progress callback that acts when a job first reaches a stage."""
    waiting = [action]

    def progress(reached, done, total):
        if reached == stage and waiting:
            waiting.pop()()

    return progress


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.02)
