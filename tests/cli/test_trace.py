"""`loopwise trace` on a file: what it prints, what it warns of, and what it refuses."""

import shlex

import pytest

from tests.cli.test_rings import cells

LEDGER = """id,from,to,amount,time,currency
p1,x,a,100,2026-01-01,EUR
p2,s,a,100,2026-01-02,EUR
p3,a,b,150,2026-01-03,EUR
p4,b,s,20,2026-01-04,EUR
p5,a,c,80,2026-01-05,EUR
"""
FLAGS = ("--file", "ledger.csv", "--amount", "amount", "--time", "time")


@pytest.fixture
def cli(offline):
    offline.file("ledger.csv", LEDGER)
    return offline


def holdings(traced):
    return {each["node"]: each["traced_held"] for each in traced["holders"]}


def test_it_prints_where_the_money_is_with_a_route_and_what_is_accounted_for(cli):
    reason, table, rest, _ = cli("trace", "s", *FLAGS, "--limit", 2).split("\n\n")
    assert reason.startswith("100.00 traced forwards by haircut") and "100.0% is acc" in reason
    assert cells(table) == [
        ["account", "holds", "share", "traced", "hops", "main route"],
        ["b", "65.00", "65.0%", "75.00", "2", "s > a > b"],
        ["c", "25.00", "25.0%", "25.00", "2", "s > a > c"],
    ]
    assert rest.startswith("Another 10.00 (10.0%) is with 1 more account.")
    back = cli.json(
        "trace", "--payment", "p3", "--id", "id", "--backward", "--rule", "fifo", *FLAGS
    )
    assert holdings(back) == {"x": 100, "s": 50}
    assert back["holders"][0]["route"] == ["x", "a", "b"]
    assert back["holders"][0]["payment_ids"] == ["p1", "p3"]


def test_what_the_limits_cut_off_is_reported(cli):
    traced = cli.json("trace", "s", *FLAGS, "--min-amount", 30)
    assert (traced["held"], traced["cut_off"], traced["share"]) == (65, 35, 0.65)
    assert "The limits cut off the other 100.00" in cli("trace", "s", *FLAGS, "--max-hops", 1)
    assert "cuts off every payment" in cli.run("trace", "s", *FLAGS, "--min-amount", 500)[1]


def test_a_pool_is_pointed_out_and_the_suggested_flag_stops_there(cli):
    """The mule deals with as many accounts, but it only shops at them."""
    rows = ["s,mule,900,2", "boss,mule,200,1", "mule,it's $HOME,880,3"]
    for n in range(40):
        rows += [f"mule,shop{n},1,1", f"in{n},it's $HOME,500,1", f"it's $HOME,out{n},500,4"]
    cli.file("ledger.csv", "\n".join(["from,to,amount,time", *rows]))
    suggested = shlex.split(cli("trace", "s", *FLAGS).split("add: ")[1].splitlines()[0])
    assert suggested == ["--stop", "it's $HOME"]
    stopped = cli.json("trace", "s", *FLAGS, *suggested)
    assert [*holdings(stopped)] == ["it's $HOME", "mule"] and not stopped["pools"]


def test_several_currencies_are_warned_of_kept_apart_or_converted(cli):
    cli.file("ledger.csv", LEDGER + "p6,s,d,7,2026-01-05,USD\np7,b,e,500,2026-01-06,USD\n")
    assert "several currencies" in cli.run("trace", "s", *FLAGS)[1]
    apart = (*FLAGS, "--currency", "currency")
    refused = cli.run("trace", "s", *apart, code=2)[1]
    assert "starts in several currencies" in refused and "with --relationship-filter." in refused
    assert cli.json("trace", "s", *apart, "--relationship-filter", "currency=USD")["amount"] == 7
    assert holdings(cli.json("trace", "x", *apart)) == {"b": 65, "c": 25, "s": 10}
    converted = cli.json("trace", "s", *apart, "--rates", "EUR=1,USD=2")
    assert holdings(converted) == {"e": 65, "c": 25, "d": 14, "s": 10}


def test_an_owners_accounts_count_as_one(cli):
    cli.file("owners.csv", "id,owner\nb,Both\nc,Both\n")
    traced = cli.json("trace", "s", *FLAGS, "--node-file", "owners.csv", "--merge-by", "owner")
    assert holdings(traced) == {"Both": 90, "s": 10}


def test_missing_times_and_a_source_that_pays_nothing_draw_warnings(cli):
    cli.file("ledger.csv", LEDGER + "p6,c,d,80,,EUR\n")
    out, err = cli.run("trace", "s", "c", *FLAGS)
    assert "1 payment has no time" in err and "nothing to trace for 'c'" in err
    assert "100.00 traced" in out
    traced = cli.json("trace", "x", *FLAGS, "--since", "2026-01-02")
    assert traced["holders"] == [] and "nothing to trace for 'x'" in traced["warnings"][-1]


def test_a_job_file_gives_the_settings_and_a_name_replaces_its_start(cli):
    cli.file(
        "job.toml",
        '[projection]\namount = "amount"\ntime = "time"\n'
        '[algorithms.trace]\nsources = ["x"]\nrule = "fifo"\n',
    )
    from_job = ("--file", "ledger.csv", "--job", "job.toml")
    assert "c" not in holdings(cli.json("trace", *from_job))
    assert holdings(cli.json("trace", "s", *from_job))["c"] == 50


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("S", "No node is named 'S'. Did you mean 's'?"),
        ("s --stop z", "--stop: No node is named 'z'"),
        ("", "Name the account whose money to follow"),
        ("--payment p1", "--payment needs --id"),
        ("--payment p9 --id id", "has the id 'p9'"),
        ("s --undirected", "set --backward"),
        ("s --max-hops 0", "--max-hops"),
        ("s --cypher", "--cypher"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(cli, words, said):
    assert said in cli.error("trace", *words.split(), *FLAGS)


def test_it_names_the_columns_that_it_needs(cli):
    assert "Add --amount amount --time time" in cli.error("trace", "s", "--file", "ledger.csv")
