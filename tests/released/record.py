"""Record what a release offers and stores, for the tests of later ones.

With that release installed, an empty database that has its plugin, and its example files in FOLDER:
python -m tests.released.record FOLDER
"""

import dataclasses
import inspect
import json
import sys
from datetime import date, datetime
from pathlib import Path

import typer

import loopwise as lw
from loopwise.jobs.registry import ALGORITHMS
from loopwise_cli.main import app
from loopwise_connectors.database.connection import connect, find_login
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.projection import Via
from tests.helpers import Cli, wipe

LOAD = ("--label", "Account", "--type", "PAID")
QUESTIONS = [
    "query top --score looprank",
    "query top-relationships",
    "query profile --node cat",
    "query cycle-lengths",
    "rings cat",
    "rings cat --strength amount --order heaviest",
    "rings cat --to dan --strength amount --time time --window 7d",
    "rings eve --time time --any-start",
    "query rings",
    "query new-rings",
    "query ring --ring 1",
    "query top --score ring_surprise",
    "rings --strength amount --time time --window 14d",
]
_ROWS = "MATCH ()-[r:PAID]->() WITH collect(r) AS rows"
CALLS = [
    f"{_ROWS} CALL loopwise.rings(rows, {{strength: 'amount', time: 'time', window: '14d'}}) "
    "YIELD path, surprise, rank, reason, id "
    "RETURN [n IN nodes(path) | n.name], round(surprise, 6), rank, reason, id",
    f"{_ROWS} CALL loopwise.nodes('betweenness', rows) YIELD node, score, scores "
    "RETURN node.name AS name, round(score, 6), scores.betweenness_rank ORDER BY name",
    f"{_ROWS} CALL loopwise.relationships('cycles', rows, {{max_length: 4}}) "
    "YIELD relationship, score RETURN relationship.amount AS amount, score ORDER BY amount",
    f"{_ROWS} CALL loopwise.stats('cycles', rows) YIELD nodes, relationships, results, warnings "
    "RETURN nodes, relationships, results.cycles_counts, warnings",
]


def _parameters(function):
    return [
        [each.name, each.kind.name, repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def commands(command, name=""):
    yield name, command
    for word, each in getattr(command, "commands", {}).items():
        yield from commands(each, f"{name} {word}".strip())


def surface():
    """The parameters of functions, and the names of fields, settings, flags and queries."""
    public = {name: getattr(lw, name) for name in lw.__all__}
    functions = {name: each for name, each in public.items() if inspect.isfunction(each)}
    for name in ("from_edges", "from_scipy", "from_networkx"):
        functions[f"Graph.{name}"] = getattr(lw.Graph, name)
    functions["Job.from_file"] = lw.Job.from_file
    for name in ("to_arrow", "to_pandas"):
        functions[f"Summary.{name}"] = getattr(lw.Summary, name)
    names = {"__all__": lw.__all__, "queries": list(lw.queries())}
    for name, each in public.items():
        if dataclasses.is_dataclass(each):
            names[name] = [field.name for field in dataclasses.fields(each)]
    job = lw.Job(algorithms={name: {} for name in ALGORITHMS} | {"trace": {"sources": "a"}})
    tables = {"Job": job, "projection": job.projection, "stream": job.stream, **job.algorithms}
    tables["write"] = job.write
    names |= {f"keys of {name}": list(type(table).model_fields) for name, table in tables.items()}
    names["keys of via"] = list(Via.model_fields)
    for name, command in commands(typer.main.get_command(app)):
        flags = [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        names[f"loopwise {name}".strip()] = flags
    return {
        "functions": {name: _parameters(each) for name, each in functions.items()},
        "names": names,
        "defaults": {
            f"{name}.{key}": value
            for name, table in tables.items()
            for key, value in table.model_dump(mode="json").items()
            if not isinstance(value, dict)
        },
    }


def procedures(db):
    """Their signatures, each algorithm's settings in a call, and the rows of some calls."""
    shown = "SHOW PROCEDURES YIELD name, signature WHERE name STARTS WITH 'loopwise'"
    return {
        "signatures": dict(db.read(shown)),
        "settings": dict(db.read("CALL loopwise.list() YIELD name, settings")),
        "calls": {call: [list(row) for row in db.read(call)] for call in CALLS},
    }


def answers(cli, questions):
    """Without element ids, which differ from one database to the next."""
    return {
        question: [
            {key: value for key, value in row.items() if not key.endswith("_ids")}
            for row in cli.json(*question.split())
        ]
        for question in questions
    }


def dump(db):
    """Entities go by their positions, also where a stored ring refers to them."""
    nodes = db.read("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    edges = db.read(
        "MATCH (a)-[r]->(b) RETURN elementId(r), elementId(a), elementId(b), type(r), properties(r)"
    )
    number = {row[0]: place for rows in (nodes, edges) for place, row in enumerate(rows)}
    for _, _, values in nodes:
        for key in values.keys() & {"node_ids", "relationship_ids"}:
            values[key] = [number[each] for each in values[key]]
    return {
        "nodes": [node[1:] for node in nodes],
        "relationships": [[number[a], number[b], *rest] for _, a, b, *rest in edges],
    }


def read_json(path):
    def revive(value):
        for kind in (date, datetime):
            if list(value) == [kind.__name__]:
                return kind.fromisoformat(value[kind.__name__])
        return value

    return json.loads(path.read_text(), object_hook=revive)


def restore(db, stored):
    ids = {"node_ids": [], "relationship_ids": []}
    for (label,), values in stored["nodes"]:
        create = f"CREATE (n:{quote(label)} $v) RETURN elementId(n)"
        ids["node_ids"] += db.write(create, v=values)[0]
    for a, b, kind, values in stored["relationships"]:
        ends = "MATCH (a) WHERE elementId(a) = $a MATCH (b) WHERE elementId(b) = $b"
        create = f"{ends} CREATE (a)-[r:{quote(kind)} $v]->(b) RETURN elementId(r)"
        ends = {"a": ids["node_ids"][a], "b": ids["node_ids"][b]}
        ids["relationship_ids"] += db.write(create, **ends, v=values)[0]
    for node, (_, values) in zip(ids["node_ids"], stored["nodes"], strict=True):
        found = {key: [ids[key][each] for each in values[key]] for key in ids if key in values}
        db.write("MATCH (n) WHERE elementId(n) = $id SET n += $v", id=node, v=found)


def write_json(path, tables):
    """A line for each row, so that the files stay short and can be compared."""

    def temporal(value):
        return {type(value.to_native()).__name__: value.to_native().isoformat()}

    def text(value):
        return json.dumps(value, default=temporal)

    def lines(rows):
        if isinstance(rows, list):
            return "[\n" + ",\n".join(map(text, rows)) + "]"
        return "{\n" + ",\n".join(f"{text(k)}: {text(v)}" for k, v in rows.items()) + "}"

    path.write_text("{" + ",\n".join(f"{text(k)}: {lines(v)}" for k, v in tables.items()) + "}\n")


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    cli = Cli(folder, {})
    cli("load", "payments.csv", *LOAD)
    cli("enrich", "nightly.toml")
    cli("enrich", "rings.toml")
    write_json(folder / "surface.json", surface())
    write_json(folder / "answers.json", answers(cli, QUESTIONS))
    with connect(find_login(None)) as db:
        write_json(folder / "stored.json", dump(db))
        write_json(folder / "procedures.json", procedures(db))
        wipe(db)
