"""`load` with ids, with several files, and with updates of nodes."""

import pytest

import loopwise as lw
from tests.helpers import by_name, snapshot

HEADER = "ref,payer,payee,amount,status\n"


def stored(db):
    rows = db.read("MATCH ()-[r]->() RETURN r.ref, r.amount, r.status ORDER BY toString(r.ref)")
    return list(map(list, rows))


def test_a_known_payment_is_updated_and_the_rest_are_added(cli, db):
    cli.file("1.csv", HEADER + "1,a,b,10,pending\n2,b,c,20,settled\n")
    cli.file("2.csv", "ref,payer,payee,status\n1,a,b,settled\n2,b,c,\nX3,b,c,settled\n")
    cli("load", "1.csv", "--id", "ref")
    db.write("MATCH ()-[r]->() SET r.note = 'mine'")
    out, said = cli.run("load", "2.csv", "--id", "ref")
    assert "(1 new)" in out
    assert "Updated 0 nodes and 1 relationships" in out
    assert "WARNING" not in said
    assert stored(db) == [[1, 10, "settled"], [2, 20, "settled"], ["X3", None, "settled"]]
    assert db.read("MATCH ()-[r {note: 'mine'}]->() RETURN count(r)")[0][0] == 2
    before = snapshot(db)
    again = cli.json("load", "2.csv", "--id", "ref")
    assert (again["new_relationships"], again["updated_relationships"], snapshot(db)) == (
        0,
        0,
        before,
    )


def test_without_an_id_the_warning_points_to_it(cli):
    for status in ("pending", "settled"):
        cli.file("1.csv", f"payer,payee,booked,amount,status\na,b,2026-01-01,10,{status}\n")
        said = cli.run("load", "1.csv")[1]
    assert "except in 'status'" in said
    assert "--id" in said


def test_an_id_with_other_ends_is_refused_before_anything_is_written(cli, db):
    cli.file("1.csv", HEADER + "1,a,b,10,pending\n")
    cli.file("new.csv", HEADER + "7,x,y,10,pending\n")
    cli.file("clash.csv", HEADER + "8,x,z,5,pending\n1,a,c,10,settled\n")
    said = "The id '1' repeats with different ends: from 'a' to 'b', and from 'a' to 'c'"
    assert said in cli.run("load", "1.csv", "clash.csv", "--id", "ref", code=2)[1]
    assert snapshot(db) == {}
    cli("load", "1.csv")
    before = snapshot(db)
    assert said in cli.run("load", "new.csv", "clash.csv", "--id", "ref", code=2)[1]
    assert snapshot(db) == before


def test_the_last_of_several_files_stands_and_an_id_may_join_columns(cli, db):
    header = "ref,part,payer,payee,amount,status\n"
    cli.file("day1.csv", header + "h,0,a,b,10,pending\nh,1,b,c,9,pending\n")
    cli.file("day2.csv", header + "h,1,b,c,9,failed\n")
    assert cli.json("load", "day*.csv", "--id", "ref+part")["new_relationships"] == 2
    assert sorted(stored(db)) == [["h", 9, "failed"], ["h", 10, "pending"]]
    cli.file("later.csv", header + "h,0,a,b,10,settled\nh,2,c,a,8,settled\n")
    cli("load", "later.csv", "--id", "ref+part")
    assert sorted(stored(db)) == [["h", 8, "settled"], ["h", 9, "failed"], ["h", 10, "settled"]]


def test_a_relationship_that_load_did_not_make_is_left_alone(cli, db):
    db.write(
        "CREATE (:Node {name: 'a'})-[:LINK {ref: 1, amount: 10, status: 'mine'}]"
        "->(:Node {name: 'b'})"
    )
    cli.file("1.csv", HEADER + "1,a,b,10,settled\n")
    assert "did not load" in cli.run("load", "1.csv", "--id", "ref")[1]
    assert stored(db) == [[1, 10, "mine"]]


def test_several_files_load_as_they_would_one_by_one(cli, db):
    (cli.folder / "days").mkdir()
    cli.file("days/1.csv", "payer,payee,amount\na,b,10\nb,c,9\n")
    cli.file("days/2.csv", "amount,payee,payer\n9,c,b\n8,a,c\n")
    cli.file("owners.csv", "account,owner\nc,Cy\nd,Di\n")
    loaded = cli.json("load", "days", "--node-file", "owners.csv")
    assert [loaded[key] for key in ("nodes", "new_nodes", "new_relationships")] == [4, 4, 3]
    assert by_name(db, "owner") == {"c": "Cy", "d": "Di"}
    assert cli.json("load", "days/2.csv")["new_relationships"] == 0


def test_nodes_are_updated_only_on_request_and_only_where_the_file_has_a_value(db):
    edges = {"from": ["a", "b"], "to": ["b", "c"]}
    lw.load(
        db.driver, edges, node_file={"id": list("abc"), "owner": list("xyz"), "risk": [1, 2, 3]}
    )
    later = {"id": list("abc"), "owner": ["new", None, "z"]}
    assert "update_nodes=True" in lw.load(db.driver, edges, node_file=later).warnings[0]
    assert by_name(db, "owner")["a"] == "x"
    assert lw.load(db.driver, edges, node_file=later, update_nodes=True).updated_nodes == 1
    assert by_name(db, "owner") == {"a": "new", "b": "y", "c": "z"}
    assert by_name(db, "risk") == {"a": 1, "b": 2, "c": 3}
    with pytest.raises(lw.InputError, match="needs properties of the nodes"):
        lw.load(db.driver, edges, update_nodes=True)


def test_credits_that_an_earlier_release_loaded_outwards_are_not_added_again(cli, db):
    rows = "own,b,900,D\nown,b,880,C\n"
    cli.file("old.csv", "payer,payee,amount,side\n" + rows)
    cli("load", "old.csv")
    cli.file("statement.csv", "account,counterparty,amount,side\n" + rows + "own,c,5,C\n")
    out, said = cli.run("load", "statement.csv")
    assert "(1 new)" in out
    assert "stored 1 of the rows between the wrong nodes" in said
    assert db.read("MATCH (a)-[{amount: 5}]->(b) RETURN a.name + b.name")[0][0] == "cown"
