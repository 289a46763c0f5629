"""`loopwise what-if` and `new-links`."""

from pathlib import Path
from typing import Annotated, Any

from loopwise.findings.timing import counted
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_cli.case_display import say
from loopwise_cli.display import print_json, print_rows, public_fields, showing_progress
from loopwise_cli.flag_groups import EDGES, READING, RUNNING, SUBGRAPH, algorithm_flags
from loopwise_cli.options import (
    AsJson,
    Connection,
    Files,
    JobFile,
    MoreFiles,
    PageOrTable,
    flag,
    opened_source,
)
from loopwise_cli.setting_flags import Keys

_GRAPH = SUBGRAPH + EDGES + RUNNING


def what_if(
    *,
    more_files: MoreFiles = None,
    file: Files = None,
    job_file: JobFile = None,
    output: PageOrTable = None,
    as_json: AsJson = False,
    keys: Annotated[Keys, algorithm_flags(["what_if"]) + _GRAPH],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """Say who is stranded if some nodes or relationships fail, and who takes the load.

    It changes nothing in the database.

    Examples:
        loopwise what-if --file grid.gml --without North --without-link Mill,Ford
        loopwise what-if --undirected --without North --node-weight customers -o north.html
    """
    from loopwise.api.failures import answer_what_if, job_for_question
    from loopwise.views.what_if import on_rises, rows_of_rises, sentences

    files = [*(file or ()), *(more_files or ())]
    job = job_for_question("what_if", job_file, reads_a_file=bool(files), **keys)
    with showing_progress() as progress, opened_source(files, reading, connection, job) as source:
        found = answer_what_if(source, job, Runtime(progress=progress), output)
    if as_json:
        print_json(public_fields(found))
        return
    for sentence in sentences(found):
        say(sentence)
    if found.nodes_left:
        print(f"\n{on_rises(found)}")
    if rows := rows_of_rises(found):
        print_rows(rows, numbers=rows[0].keys() - {"node"})
    if output:
        print(f"\nWrote {output}.")


def new_links(
    *,
    more_files: MoreFiles = None,
    file: Files = None,
    job_file: JobFile = None,
    candidates: Annotated[
        Path | None,
        flag(help="Choose from the links in this table: two ends, and a cost.", value="FILE"),
    ] = None,
    as_json: AsJson = False,
    keys: Annotated[Keys, algorithm_flags(["new_links"]) + _GRAPH],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """Choose the links to add that remove the most single-point risk for their cost.

    The risk is what all the single failures cut off, added up. It changes nothing in the database.

    Examples:
        loopwise new-links --file grid.gml --hops 4
        loopwise new-links --undirected --candidates offers.csv --budget 500000
    """
    from loopwise.api.failures import (
        FORMAT_KEYS,
        answer_new_links,
        job_for_question,
        read_candidates,
    )

    files = [*(file or ()), *(more_files or ())]
    keys["settings"] = keys.get("settings", {}) | {
        "candidates": read_candidates(candidates, reading)
    }
    if candidates and not files:
        reading = {key: value for key, value in reading.items() if key not in FORMAT_KEYS}
    job = job_for_question("new_links", job_file, reads_a_file=bool(files), **keys)
    with showing_progress() as progress, opened_source(files, reading, connection, job) as source:
        found = answer_new_links(source, job, Runtime(progress=progress))
    if as_json:
        print_json(found)
    else:
        _print_links(found, job.algorithms["new_links"].model_dump(exclude={"candidates"}))


def _print_links(found: dict[str, Any], settings: dict[str, Any]) -> None:
    chosen, risk, hops = found["chosen"], found["risk"], found.get("hops")
    if not risk:
        print("No single failure cuts anything off, so no link is needed.")
        return
    unit = settings["node_weight"] or "nodes"
    say(f"The risk is {risk:,.12g}: the {unit} that each single failure cuts off, added up.")
    tried = counted(found["candidates"], "candidate") + (f" within {hops} hops" if hops else "")
    if not chosen:
        within = " within the budget" if settings["budget"] else ""
        say(f"Of {tried}, none removes any risk{within}.")
        return
    share, cost = 1 - chosen[-1]["risk_left"] / risk, sum(row["cost"] for row in chosen)
    say(
        f"Of {tried}, these remove {100 * share:.3g}% of it, at a cost of {cost:,.12g}. "
        "Each row counts on those above it."
    )
    print()
    print_rows(chosen)
    if hops:
        print("\nA link's cost is the length of the present route between its ends.")
