"""A Bloom perspective for the user's own schema, in the shape of Bloom 2.19's exports."""

import time
import uuid
from itertools import count

import numpy as np

from loopwise.jobs.algorithm import Entity
from loopwise.jobs.registry import scores_on
from loopwise.run.ranking import PERCENTILES
from loopwise.store.finding_format import prefix_key
from loopwise.views.bloom.phrases import Action, Phrase, actions, phrases, run_on_loops
from loopwise.views.bloom.styles import Json, bounds_of, look, range_rule
from loopwise.views.stored_findings import StoredFindings
from loopwise.views.stored_results import StoredResults
from loopwise_connectors.database import schema
from loopwise_connectors.database.cypher import any_of
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.session import Database

_PALETTE = [
    *("#4E79A7", "#F28E2B", "#59A14F", "#B07AA1", "#76B7B2", "#EDC948", "#FF9DA7"),
    *("#9C755F", "#A0CBE8", "#FFBE7D", "#8CD17D", "#D4A6C8", "#86BCB6", "#BAB0AC"),
]
_GREY = "#959AA1"
_DATA_TYPES = {
    "str": "string",
    "float": "number",
    "int": "bigint",
    "bool": "boolean",
    "list": "array",
    "Date": "Date",
    "DateTime": "DateTime",
    "Duration": "Duration",
    "CartesianPoint": "Point",
    "WGS84Point": "Point",
}
_FINDING_PROPERTIES = {
    **dict.fromkeys(("id", "reason"), "string"),
    **dict.fromkeys(("rank", "length"), "bigint"),
    **dict.fromkeys(("names", "amounts", "times"), "array"),
    "first_seen": "DateTime",
}
_SEGMENT_SAMPLE = 10_000


def build_perspective(db: Database, stored: StoredResults) -> Json:
    return _Builder(db, stored).perspective()


class _Builder:
    def __init__(self, db: Database, stored: StoredResults) -> None:
        self.db, self.stored = db, stored
        self.now = int(time.time() * 1000)
        self.ticks = count(self.now)
        # The first category that matches styles a node, so the job's own labels lead.
        self.labels = sorted(
            schema.labels(db), key=lambda name: name not in stored.latest.projection.nodes
        )
        vias = (run.projection.via for run in stored.by_algorithm.values())
        self.edge_labels = {via.label for via in vias if via}
        self.types = schema.relationship_types(db)
        kinds = stored.kinds.values()
        self.numbers = {kind: number for number, kind in enumerate(kinds, len(self.labels))}

    def perspective(self) -> Json:
        categories = [self._category(number, label) for number, label in enumerate(self.labels)]
        categories += map(self._finding_category, StoredFindings.every(self.stored))
        return {
            "name": f"Loopwise {self.stored.prefix} on {self.db.name}",
            "id": str(uuid.uuid4()),
            "version": "2.19.0",
            "type": "STANDARD_PERSPECTIVE",
            "createdAt": self.now,
            "lastEditedAt": self.now,
            "categories": categories,
            "labels": {
                category["name"]: [
                    {
                        "propertyKey": each["name"],
                        "type": category["name"],
                        "dataType": each["dataType"],
                    }
                    for each in category["properties"]
                ]
                for category in categories
            },
            "relationshipTypes": [self._relationship_type(name) for name in self.types],
            "palette": {"colors": _PALETTE, "currentIndex": len(categories) % len(_PALETTE)},
            "templates": [self._template(phrase) for phrase in phrases(self.stored)],
            "sceneActions": [self._action(action) for action in actions(self.stored)],
            "hiddenCategories": [],
            "hiddenRelationshipTypes": [],
            # Run records have no category, and so stay out of sight.
            "hideUncategorisedData": True,
            "parentPerspectiveId": None,
            "metadata": {"pathSegments": self._path_segments(), "indexes": self._indexes()},
        }

    def _data_types(self, match: str) -> dict[str, str]:
        """Sample the properties' types. Scored entities may be few, so they are sampled apart."""
        found = schema.sampled_properties(self.db, match)
        for rare in ["run", *(kind.ids_property for kind in self.stored.kinds.values())]:
            has_it = f"x.{self.stored.latest.quoted(rare)} IS NOT NULL"
            found |= schema.sampled_properties(self.db, f"{match} AND {has_it}")
        kinds = {key: type(found[key][-1]).__name__ for key in sorted(found)}
        return {key: _DATA_TYPES.get(kind, "string") for key, kind in kinds.items()}

    def _category(self, number: int, label: str) -> Json:
        types = self._data_types(schema.match_nodes([label]))
        key = self.stored.latest.projection.key
        caption = key if key in types else schema.caption_key(self.db, Projection(nodes=[label]))
        rules = self._rules("relationships" if label in self.edge_labels else "nodes", types)
        return self._styled(number, label, types, caption, rules)

    def _finding_category(self, findings: StoredFindings) -> Json:
        """Return the category for a kind of finding. It needs no stored finding to sample."""
        kind = findings.kind
        types = {**_FINDING_PROPERTIES, prefix_key(kind): "string", kind.score: "number"}
        types |= {name: _DATA_TYPES[each.__name__] for name, each in kind.values.items()}
        bounds = kind.scale or bounds_of(self._spread(findings))
        rule = range_rule(next(self.ticks), f"{kind.score}_number", bounds, smallest=1)
        return self._styled(self.numbers[kind], kind.label, types, "rank", [rule])

    def _spread(self, findings: StoredFindings) -> list[float] | None:
        query = f"{findings.matching('finding.rank > 0')} RETURN finding.{findings.kind.score}"
        scores = [score for (score,) in self.db.read(query)]
        return list(np.percentile(scores, PERCENTILES).tolist()) if scores else None

    def _styled(
        self, number: int, label: str, types: dict[str, str], caption: str | None, rules: list[Json]
    ) -> Json:
        color = _PALETTE[number % len(_PALETTE)]
        return {
            "id": number + 1,
            "name": label,
            "labels": [label],
            "properties": [{"name": k, "exclude": False, "dataType": t} for k, t in types.items()],
            "createdAt": self.now,
            "lastEditedAt": self.now,
            "icon": "no-icon",
            **look(color, caption or label, "property" if caption else "label"),
            "styleRules": rules,
        }

    def _relationship_type(self, name: str) -> Json:
        types = self._data_types(schema.match_relationships([name]))
        return {
            "id": name,
            "name": name,
            "properties": [
                {"propertyKey": k, "type": name, "dataType": t} for k, t in types.items()
            ],
            **look(_GREY, name, "relationship"),
            "styleRules": self._rules("relationships", types),
        }

    def _rules(self, entity: Entity, types: dict[str, str]) -> list[Json]:
        """Return the style rules. The first score sets the size, and a loop or cut the colour."""
        prefix = self.stored.prefix
        scores = [score for score in self.stored.scores(entity) if prefix + score in types]
        declared = scores_on(entity)
        coloured = [score for score in scores if declared[score].is_about_loops]
        coloured += [score for score in scores if declared[score].is_about_failure] + scores
        return [
            range_rule(
                next(self.ticks),
                f"{prefix}{score}_{types[prefix + score]}",
                declared[score].scale
                or bounds_of(self.stored.results.get(f"{entity}_{score}_percentiles")),
                smallest=0.5 if entity == "nodes" else 1,
                sets_size=score == scores[0],
                sets_color=score == coloured[0],
            )
            for score in scores
        ]

    def _cypher_entry(self, name: str, cypher: str) -> Json:
        flags = {"isUpdateQuery": None, "isWriteTransactionChecked": None, "hasCypherErrors": False}
        return {"name": name, "cypher": cypher, "createdAt": self.now, **flags}

    def _template(self, phrase: Phrase) -> Json:
        run, by_name = run_on_loops(self.stored), "$name" in phrase.text
        labels = (label for label in self.labels if label not in self.edge_labels)
        label = next(iter(run.projection.nodes or labels), None)
        suggests = by_name and label and run.captions
        parameter = {
            "name": "$name" if by_name else "$k",
            "dataType": "String" if by_name else "Integer",
            "collapsed": False,
            "suggestionLabel": label if suggests else None,
            "suggestionProp": run.captions[0] if suggests else None,
            "suggestionBoolean": False,
            "cypher": None,
        }
        entry = self._cypher_entry(phrase.description, phrase.cypher)
        return entry | {
            "id": f"tmpl:{next(self.ticks)}",
            "text": phrase.text,
            "params": [parameter] if "$" in phrase.text else [],
        }

    def _action(self, action: Action) -> Json:
        return self._cypher_entry(action.name, action.cypher) | {
            "id": str(uuid.uuid4()),
            "categories": [self.numbers[action.kind] + 1] if action.kind else None,
            "relationshipTypes": None,
        }

    def _path_segments(self) -> list[Json]:
        sample = f"WITH a, b LIMIT {_SEGMENT_SAMPLE}"
        return [
            {"source": source, "relationshipType": name, "target": target}
            for name in self.types
            for source, target in self.db.read(
                f"MATCH (a)-[{any_of([name])}]->(b) {sample} UNWIND labels(a) AS source "
                "UNWIND labels(b) AS target RETURN DISTINCT source, target"
            )
            if source in self.labels and target in self.labels
        ]

    def _indexes(self) -> list[Json]:
        keys: dict[str, list[Json]] = {}
        for (label,), names in self.db.read(
            "SHOW RANGE INDEXES YIELD entityType, labelsOrTypes, properties "
            "WHERE entityType = 'NODE' RETURN labelsOrTypes, properties"
        ):
            keys.setdefault(label, []).extend(
                {"key": name, "metadataProp": False} for name in names
            )
        return [
            {"label": label, "type": "native", "propertyKeys": each} for label, each in keys.items()
        ]
