"""`loopwise trace`."""

import shlex
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from loopwise.findings.finding import Finding
from loopwise.views import trace_accounts
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_cli.display import print_json, print_rows, printable, showing_progress
from loopwise_cli.flag_groups import EDGES, READING, SUBGRAPH, algorithm_flags
from loopwise_cli.options import (
    AsJson,
    Connection,
    Files,
    JobFile,
    flag,
    opened_source,
    refuse_cypher_of_file,
    with_expanded_wildcard,
)
from loopwise_cli.setting_flags import Keys

if TYPE_CHECKING:
    from loopwise.api.tracing import Traced

_SETTINGS = algorithm_flags(["trace"], limit=20)
_MAX_POOLS = 5


def trace(
    *,
    names: Annotated[
        list[str] | None,
        Argument(
            help="Follow all that the account with this name, or this value of --key, has paid.",
            metavar="NAME...",
        ),
    ] = None,
    file: Files = None,
    job_file: JobFile = None,
    cypher: Annotated[
        bool, flag("--cypher", help="Print a query that draws the main routes in Neo4j Browser.")
    ] = False,
    as_json: AsJson = False,
    keys: Annotated[Keys, _SETTINGS + SUBGRAPH + EDGES],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """Follow money: where it is now, or with --backward where it came from.

    It writes nothing. To store a trace, run `loopwise enrich -a trace`.

    Examples:
        loopwise trace NL42 --file ledger.csv --amount amount --time booked
        loopwise trace NL42 --key iban --amount amount --time booked --stop Exchange
    """
    from loopwise.api.tracing import job_for_trace, trace_money
    from loopwise.views.browser_query import browser_query

    file, names = with_expanded_wildcard(file or [], names or [])
    refuse_cypher_of_file(cypher, file)
    job = job_for_trace(job_file, names, reads_a_file=bool(file), **keys)
    with showing_progress() as progress, opened_source(file, reading, connection, job) as source:
        traced = trace_money(source, job, Runtime(progress=progress))
    if cypher:
        print(browser_query([traced.finding] if traced.finding else [], job.projection))
    elif as_json:
        print_json(_as_record(traced))
    elif traced.finding:
        _print_trace(traced.finding, traced.settings.limit)
    else:
        print("No payment carries traced money.")


def _as_record(traced: "Traced") -> dict[str, Any]:
    settings, results, found = traced.settings, traced.results, traced.finding
    record: dict[str, Any] = {"rule": settings.rule, "backward": settings.backward}
    record |= {name: results[name] for name in ("amount", "held", "cut_off")}
    record["share"] = min(1.0, results["held"] / results["amount"]) if results["amount"] else None
    record |= {f"n_{name}": results[name] for name in ("accounts", "holders", "payments")}
    record |= {"holders": [], "pools": []}
    if found:
        holders = trace_accounts.holders_of(found, settings.limit)
        record |= {"id": found.id, "currency": found.currency, "reason": found.reason}
        for title, accounts in (("holders", holders), ("pools", trace_accounts.pools_of(found))):
            record[title] = [trace_accounts.as_record(found, each) for each in accounts]
    return record | {"warnings": traced.warnings}


def _print_trace(found: Finding, limit: int) -> None:
    holders = trace_accounts.holders_of(found, limit)
    print(printable(f"{found.reason}.\n"))
    rows = [trace_accounts.as_row(found, each) for each in holders]
    print_rows(rows, numbers=[title for title in rows[0] if title not in ("account", "main route")])
    if rest := trace_accounts.on_the_rest(found, holders):
        print(f"\n{rest} Raise --limit to list more.")
    if found.values["cut_off"]:
        print("\nTo follow what was cut off, lower --min-amount or raise --max-hops.")
    if pools := trace_accounts.pools_of(found)[:_MAX_POOLS]:
        print(f"\n{trace_accounts.ON_POOLS}")
        for pool in pools:
            print(printable(f"  {trace_accounts.on_pool(found, pool)}"))
        flags = shlex.join(word for pool in pools for word in ("--stop", str(pool.name)))
        print(printable(f"To end the trace there, add: {flags}"))
    print(f"\n{found.kind.about_score}")
