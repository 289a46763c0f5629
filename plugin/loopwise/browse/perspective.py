"""A Bloom perspective for the user's own schema, in the shape of Bloom 2.19's exports."""

import time
import uuid
from itertools import count
from typing import Any

from loopwise.browse.phrases import Phrase, actions, phrases, ring_scope
from loopwise.browse.scope import Scope
from loopwise.jobs.algorithm import Entity
from loopwise.running.scoring import PERCENTILES
from loopwise_connectors.database import schema
from loopwise_connectors.database.cypher import OWN_LABELS, any_of
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.session import Database

Json = dict[str, Any]

_PALETTE = [
    *("#4E79A7", "#F28E2B", "#59A14F", "#B07AA1", "#76B7B2", "#EDC948", "#FF9DA7"),
    *("#9C755F", "#A0CBE8", "#FFBE7D", "#8CD17D", "#D4A6C8", "#86BCB6", "#BAB0AC"),
]
_LOW, _MIDDLE, _HIGH, _GREY = "#DCE6F1", "#F6B26B", "#C0262D", "#959AA1"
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
_LOOP_SCORES = ("ring_surprise", "looprank", "cycles", "cycle_share")
_SEGMENT_SAMPLE = 10_000


def build_perspective(db: Database, scope: Scope) -> Json:
    return _Builder(db, scope).perspective()


class _Builder:
    def __init__(self, db: Database, scope: Scope) -> None:
        self.db, self.scope = db, scope
        self.now = int(time.time() * 1000)
        self.ticks = count(self.now)
        # The first category that matches styles a node, so the job's own labels lead.
        self.labels = sorted(
            schema.labels(db), key=lambda name: name not in scope.latest.projection.nodes
        )
        vias = (scored.projection.via for scored in scope.by_algorithm.values())
        self.edge_labels = {via.label for via in vias if via}
        self.types = schema.relationship_types(db)

    def perspective(self) -> Json:
        categories = [self._category(number, label) for number, label in enumerate(self.labels)]
        return {
            "name": f"Loopwise {self.scope.prefix} on {self.db.name}",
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
            "templates": [self._template(phrase) for phrase in phrases(self.scope)],
            "sceneActions": [self._action(*action) for action in actions(self.scope).items()],
            "hiddenCategories": [],
            "hiddenRelationshipTypes": [],
            # Run records and rings have no category, and so stay out of sight.
            "hideUncategorisedData": True,
            "parentPerspectiveId": None,
            "metadata": {"pathSegments": self._path_segments(), "indexes": self._indexes()},
        }

    def _data_types(self, match: str) -> dict[str, str]:
        """Scored entities may be few, so they are sampled apart."""
        stamp = self.scope.latest.stored("run")
        found = schema.sampled_properties(self.db, match)
        found |= schema.sampled_properties(self.db, f"{match} AND x.{stamp} IS NOT NULL")
        return {key: _DATA_TYPES.get(type(found[key]).__name__, "string") for key in sorted(found)}

    def _category(self, number: int, label: str) -> Json:
        types = self._data_types(schema.match_nodes([label]))
        key = self.scope.latest.projection.key
        caption = key if key in types else schema.caption_key(self.db, Projection(nodes=[label]))
        return {
            "id": number + 1,
            "name": label,
            "labels": [label],
            "properties": [{"name": k, "exclude": False, "dataType": t} for k, t in types.items()],
            "createdAt": self.now,
            "lastEditedAt": self.now,
            "icon": "no-icon",
            **_look(
                _PALETTE[number % len(_PALETTE)],
                caption or label,
                "property" if caption else "label",
            ),
            "styleRules": self._rules(
                "relationships" if label in self.edge_labels else "nodes", types
            ),
        }

    def _relationship_type(self, name: str) -> Json:
        types = self._data_types(schema.match_relationships([name]))
        return {
            "id": name,
            "name": name,
            "properties": [
                {"propertyKey": k, "type": name, "dataType": t} for k, t in types.items()
            ],
            **_look(_GREY, name, "relationship"),
            "styleRules": self._rules("relationships", types),
        }

    def _rules(self, entity: Entity, types: dict[str, str]) -> list[Json]:
        """The first score gives the size and a loop score the colour; the rest are off."""
        prefix = self.scope.prefix
        scores = [score for score in self.scope.scores(entity) if prefix + score in types]
        coloured = [score for score in scores if score in _LOOP_SCORES] + scores
        rules: list[Json] = []
        for score in scores:
            spread = self.scope.result(f"{entity}_{score}_percentiles") or [0.0] * len(PERCENTILES)
            low, middle, high = _bounds(dict(zip(PERCENTILES, spread, strict=True)))
            rules.append(
                {
                    "id": f"rule:{next(self.ticks)}",
                    "type": "range",
                    "basedOn": f"{prefix}{score}_{types[prefix + score]}",
                    "applySize": score == scores[0],
                    "applyColor": score == coloured[0],
                    "minSize": 0.5 if entity == "nodes" else 1,
                    "maxSize": 4,
                    "size": 1,
                    "minColor": _LOW,
                    "midColor": _MIDDLE,
                    "maxColor": _HIGH,
                    "color": _MIDDLE,
                    **dict.fromkeys(("minSizeValue", "minColorValue", "minPoint"), repr(low)),
                    **dict.fromkeys(("maxSizeValue", "maxColorValue", "maxPoint"), repr(high)),
                    "midColorValue": repr(middle),
                    "condition": "between",
                    "conditionValue": low,
                    "rangeValue": high,
                    "valuesMapper": [],
                    "existingValues": [],
                    "applyCaption": False,
                    "captions": [],
                    "textSize": 1,
                    "textAlign": "top",
                    "isTimeZoneConvertEnabled": False,
                    "selectedTimeZone": "Z",
                }
            )
        return rules

    def _cypher_entry(self, name: str, cypher: str) -> Json:
        flags = {"isUpdateQuery": None, "isWriteTransactionChecked": None, "hasCypherErrors": False}
        return {"name": name, "cypher": cypher, "createdAt": self.now, **flags}

    def _template(self, phrase: Phrase) -> Json:
        scored, by_name = ring_scope(self.scope), "$name" in phrase.text
        labels = (label for label in self.labels if label not in self.edge_labels)
        label = next(iter(scored.projection.nodes or labels), None)
        suggests = by_name and label and scored.captions
        parameter = {
            "name": "$name" if by_name else "$k",
            "dataType": "String" if by_name else "Integer",
            "collapsed": False,
            "suggestionLabel": label if suggests else None,
            "suggestionProp": scored.captions[0] if suggests else None,
            "suggestionBoolean": False,
            "cypher": None,
        }
        entry = self._cypher_entry(phrase.description, phrase.cypher)
        return entry | {
            "id": f"tmpl:{next(self.ticks)}",
            "text": phrase.text,
            "params": [parameter],
        }

    def _action(self, name: str, cypher: str) -> Json:
        everywhere = {"categories": None, "relationshipTypes": None}
        return self._cypher_entry(name, cypher) | {"id": str(uuid.uuid4()), **everywhere}

    def _path_segments(self) -> list[Json]:
        sample = f"WITH a, b LIMIT {_SEGMENT_SAMPLE}"
        return [
            {"source": source, "relationshipType": name, "target": target}
            for name in self.types
            for source, target in self.db.read(
                f"MATCH (a)-[{any_of([name])}]->(b) {sample} UNWIND labels(a) AS source "
                "UNWIND labels(b) AS target RETURN DISTINCT source, target"
            )
            if source not in OWN_LABELS and target not in OWN_LABELS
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


def _look(color: str, caption: str, kind: str) -> Json:
    entry: Json = {"key": caption, "type": kind, "isCaption": True, "inTooltip": True, "styles": []}
    if kind == "property":
        entry["isGdsData"] = False
    return {
        "color": color,
        "size": 1,
        "captionKeys": [],
        "captions": [entry],
        "textSize": 1,
        "textAlign": "top",
    }


def _bounds(percentile: dict[int, float]) -> tuple[float, float, float]:
    """Up to the 99th percentile, so that one hub does not make all else look alike."""
    low = percentile[0]
    high = next((value for value in (percentile[99], percentile[100]) if value > low), low + 1)
    middle = percentile[90] if low < percentile[90] < high else (low + high) / 2
    return low, middle, high
