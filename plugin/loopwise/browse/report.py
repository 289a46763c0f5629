"""One self-contained HTML page about the current scores of a prefix."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from plotly.offline import get_plotlyjs

from loopwise.browse.asking import ask
from loopwise.browse.charts import charts
from loopwise.browse.picture import picture
from loopwise.browse.scope import Scope
from loopwise_connectors.database.session import Database

_TABLES = {"nodes": "top", "relationships": "top-relationships"}


def render_report(db: Database, scope: Scope) -> str:
    runs = list({s.record["id"]: s.record for s in reversed(scope.by_algorithm.values())}.values())
    warnings = [warning for run in runs for warning in run.get("warnings", [])]
    warnings += [
        f"Run {run['id']} is {run['status']}, so its scores may be half-written. Run the job again."
        for run in runs
        if run["status"] != "finished"
    ]
    tables: dict[str, list[dict[str, Any]]] = {}
    if scope.has("nodes", "ring_ids"):
        tables["Rings by surprise"] = [
            {
                "rank": ring["rank"],
                "ring": " > ".join(map(str, ring["nodes"])),
                "surprise": ring["surprise"],
            }
            for ring in ask(db, scope, "rings", {})
        ]
    for entity in ("nodes", "relationships"):
        for score in scope.scores(entity):
            rows = ask(db, scope, _TABLES[entity], {"score": score})
            tables[f"{entity.capitalize()} by {score.replace('_', ' ')}"] = rows
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    template = environment.from_string(
        files(__package__).joinpath("report.html").read_text("utf-8")
    )
    return template.render(
        database=db.name,
        prefix=scope.prefix,
        runs=runs,
        warnings=warnings,
        picture=picture(db, scope),
        charts=charts(db, scope),
        tables=tables,
        plotly=get_plotlyjs(),
    )
