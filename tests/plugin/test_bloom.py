import json

import pytest
from neo4j.graph import Node, Path

from tests.helpers import enrich, load, perspective_of


def scored(db, direction="directed", others=()):
    load(db, "ab ab bc ca cd de ee", "Account", "PAID")
    db.write(
        "MATCH (a {name: 'a'}) CREATE (a)-[:USES]->(:Device {serialNumber: 5}), (:Note {x: 1.5})"
    )
    projection = {"nodes": "Account", "relationships": "PAID", "direction": direction}
    enrich(db, ["betweenness", "looprank", "cycles", *others], projection=projection)
    return perspective_of(db)


def test_categories_captions_and_rules_follow_the_schema(cli, db):
    scored(db)
    cli("bloom", "--output", "mine.json")
    perspective = json.loads((cli.folder / "mine.json").read_text())
    captions = {c["name"]: c["captions"][0]["key"] for c in perspective["categories"]}
    assert captions == {"Account": "name", "Device": "serialNumber", "Note": "Note"}
    (accounts, *others), (paid, uses) = perspective["categories"], perspective["relationshipTypes"]
    assert not any(each["styleRules"] for each in [*others, uses])
    for styled in (accounts, paid):
        rules = {rule["basedOn"]: rule for rule in styled["styleRules"]}
        assert [name for name in rules if rules[name]["applySize"]] == ["lw_betweenness_number"]
        assert [name for name in rules if rules[name]["applyColor"]] == ["lw_looprank_number"]
        assert [rules["lw_cycles_bigint"][f"{end}SizeValue"] for end in ("min", "max")] == [
            "0.0",
            "1.0",
        ]
        for rule in rules.values():
            low, middle, high = (float(rule[f"{at}ColorValue"]) for at in ("min", "mid", "max"))
            assert low < middle < high
    segment = {"source": "Account", "relationshipType": "USES", "target": "Device"}
    assert segment in perspective["metadata"]["pathSegments"]


@pytest.mark.parametrize("direction", ["directed", "undirected"])
def test_every_cypher_text_runs_and_returns_nodes_or_paths(db, direction):
    perspective = scored(db, direction)
    selection = db.read("MATCH (n {name: 'c'}) RETURN collect(elementId(n))")[0][0]
    names = {}
    for entry in perspective["templates"] + perspective["sceneActions"]:
        declared = {
            p["name"][1:]: {"Integer": 1, "String": "c"}[p["dataType"]]
            for p in entry.get("params", [])
        }
        values = [
            value
            for row in db.read(entry["cypher"], **declared or {"nodes": selection})
            for value in row
        ]
        assert values
        assert all(isinstance(value, Node | Path) for value in values)
        nodes = [node for value in values for node in getattr(value, "nodes", [value])]
        names[entry.get("text", entry["name"])] = {node["name"] for node in nodes}
    assert names["top $k brokers"] == {"c"}
    assert names["top $k critical links"] <= set("bcd")
    assert names["rings through $name"] == names["Show rings through the selection"] == set("abc")


def shapes(value, path=""):
    """For each place in a document, the objects found there."""
    if isinstance(value, list):
        for item in value:
            yield from shapes(item, path)
    elif isinstance(value, dict):
        if path != "/labels":
            yield path, value
        for key, item in value.items():
            yield from shapes(item, f"{path}/{'*' if path == '/labels' else key}")


def test_the_structure_is_that_of_real_exports(data, db):
    exports = [json.loads(file.read_text()) for file in (data / "bloom").glob("*.json")]
    theirs = {}
    for path, value in shapes(exports):
        theirs.setdefault(path, []).append(value)
    theirs["/relationshipTypes/styleRules"] = theirs["/categories/styleRules"]
    compared = set()
    for path, value in shapes(scored(db, others=["rings"])):
        if seen := theirs.get(path):
            compared.add(path)
            # Those two are of older releases: `stats` and `isAuto` have gone since.
            assert set.intersection(*map(set, seen)) - {"stats", "isAuto"} <= value.keys(), path
            for key, item in value.items():
                kinds = {type(each[key]) for each in seen if each.get(key) is not None}
                kinds |= (
                    {int, float}
                    if kinds & {int, float} or key in ("conditionValue", "rangeValue")
                    else set()
                )
                assert item is None or not kinds or type(item) in kinds, (path, key)
    assert {
        "",
        "/categories/styleRules",
        "/templates/params",
        "/sceneActions",
        "/labels/*",
    } <= compared
