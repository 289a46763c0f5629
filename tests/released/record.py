"""Record what a release offers and stores, for the tests of later ones.

With that release installed, an empty database at hand, and its example files in FOLDER:
python -m tests.released.record FOLDER
"""

import dataclasses
import inspect
import json
import sys
from datetime import datetime
from pathlib import Path

import typer

import loopwise as lw
from loopwise.jobs.registry import ALGORITHMS
from loopwise_cli.main import app
from loopwise_connectors.database.connection import connect, find_login
from loopwise_connectors.database.cypher import quote
from tests.helpers import Cli

LOAD = ("--label", "Account", "--type", "PAID")
QUESTIONS = [
    "query top --score looprank",
    "query top-relationships",
    "query profile --node cat",
    "query cycle-lengths",
    "rings cat",
    "rings bob --undirected --limit 1",
    "rings cat --strength amount --order heaviest",
    "rings cat --to dan --strength amount --time time --window 7d",
    "rings eve --time time --any-start",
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
    names = {"__all__": lw.__all__, "queries": list(lw.queries())}
    for name, each in public.items():
        if dataclasses.is_dataclass(each):
            names[name] = [field.name for field in dataclasses.fields(each)]
    job = lw.Job(algorithms=list(ALGORITHMS))
    tables = {"Job": job, "projection": job.projection, "stream": job.stream, **job.algorithms}
    names |= {f"keys of {name}": list(type(table).model_fields) for name, table in tables.items()}
    for name, command in commands(typer.main.get_command(app)):
        flags = [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]
        names[f"loopwise {name}".strip()] = flags
    return {
        "functions": {name: _parameters(each) for name, each in functions.items()},
        "names": names,
    }


def answers(cli):
    """Without element ids, which differ from one database to the next."""
    return {
        question: [
            {key: value for key, value in row.items() if not key.endswith("_ids")}
            for row in cli.json(*question.split())
        ]
        for question in QUESTIONS
    }


def dump(db):
    nodes = db.read("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    number = {node[0]: place for place, node in enumerate(nodes)}
    edges = db.read("MATCH (a)-[r]->(b) RETURN elementId(a), elementId(b), type(r), properties(r)")
    return {
        "nodes": [node[1:] for node in nodes],
        "relationships": [[number[a], number[b], *rest] for a, b, *rest in edges],
    }


def restore(db, text):
    def revive(value):
        return datetime.fromisoformat(value["datetime"]) if [*value] == ["datetime"] else value

    stored, ids = json.loads(text, object_hook=revive), []
    for (label,), values in stored["nodes"]:
        ids += db.write(f"CREATE (n:{quote(label)} $v) RETURN elementId(n)", v=values)[0]
    for a, b, kind, values in stored["relationships"]:
        ends = "MATCH (a) WHERE elementId(a) = $a MATCH (b) WHERE elementId(b) = $b"
        db.write(f"{ends} CREATE (a)-[:{quote(kind)} $v]->(b)", a=ids[a], b=ids[b], v=values)


def _write(path, tables):
    """A line for each row, so that the files stay short and can be compared."""

    def text(value):
        return json.dumps(value, default=lambda time: {"datetime": time.to_native().isoformat()})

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
    _write(folder / "surface.json", surface())
    _write(folder / "answers.json", answers(cli))
    with connect(find_login(None)) as db:
        _write(folder / "stored.json", dump(db))
