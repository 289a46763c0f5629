"""`loopwise growth`."""

from math import isnan
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from loopwise.jobs.overrides import overridden_job, warn_of_unused
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_cli.display import print_json, print_rows, showing_progress
from loopwise_cli.flag_groups import EDGES, READING, SUBGRAPH, algorithm_flags
from loopwise_cli.options import AsJson, Connection, flag, given, refuse_without_file
from loopwise_cli.setting_flags import Keys
from loopwise_connectors.database.projection import WEIGHT_KEYS
from loopwise_connectors.files.options import FileOptions

_SNAPSHOTS = 5
_LENGTHS_SHOWN = 12
# Cycle statistics take no weights and no direction, and growth is that of one graph.
_CHOOSING_EDGES = [
    each
    for each in EDGES
    if each.path[-1] not in (*WEIGHT_KEYS, "default_weight", "rates", "direction", "group_by")
]


def growth(
    *,
    files: Annotated[
        list[Path] | None,
        Argument(help="Read each of these graph files as one snapshot.", metavar="FILE..."),
    ] = None,
    snapshots: Annotated[
        int | None,
        flag(
            help=f"Cut this many snapshots, from 2 to 100. The default is {_SNAPSHOTS}.",
            value="N",
            min=2,
            max=100,
        ),
    ] = None,
    as_json: AsJson = False,
    keys: Annotated[Keys, algorithm_flags(["cyclestats"]) + SUBGRAPH + _CHOOSING_EDGES],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """Measure how the cycles grow as the graph does.

    With N nodes, it fits the mean length of a cycle to N^alpha, and the number of cycles of each
    length h to N^xi(h). With --time, the snapshots are cut from the database by that time.

    Examples:
        loopwise growth 2024.csv 2025.csv 2026.csv
        loopwise growth --time booked --snapshots 6 --method propagation
    """
    from loopwise.api.growth import measure_growth, snapshots_in_database, snapshots_in_files

    projection = keys.get("projection", {})
    if files and "date_order" in projection:
        warn_of_unused(["date_order"], "each file is one snapshot")
        del projection["date_order"]
    if bool(files) == ("time" in projection):
        raise InputError("Give either files, or --time to cut snapshots from the database.")
    job = overridden_job(None, algorithms=["cyclestats"], **keys)
    with showing_progress() as progress:
        runtime = Runtime(progress=progress)
        if not files:
            refuse_without_file(reading)
            with connection.open() as db:
                named = snapshots_in_database(db, job, snapshots or _SNAPSHOTS, runtime)
        else:
            warn_of_unused(list(given(snapshots=snapshots)), "each file is one snapshot")
            connection.warn_if_given()
            named = snapshots_in_files(files, FileOptions(**reading), job, runtime)
        fit = measure_growth(named, job, runtime)
    shown = ("mean_length", "mean_length_error", "log10_total", "method")
    rows: list[dict[str, Any]] = [
        {"snapshot": name, "nodes": size}
        | {key: getattr(found, key) for key in shown}
        | {"chains_agree": None if found.method == "propagation" else found.chains_agree}
        for (name, _), size, found in zip(named, fit.sizes, fit.snapshots, strict=True)
    ]
    fitted = zip(fit.lengths, fit.xi.tolist(), fit.xi_errors.tolist(), strict=True)
    exponents = [{"length": length, "xi": xi, "error": error} for length, xi, error in fitted]
    if as_json:
        alpha = {"alpha": fit.alpha, "alpha_error": fit.alpha_error}
        print_json(alpha | {"snapshots": rows, "xi": exponents, "warnings": fit.warnings})
        return
    error = "" if isnan(fit.alpha_error) else f" +- {fit.alpha_error:.3f}"
    print(f"alpha = {fit.alpha:.3f}{error}")
    has_chains = any(row["chains_agree"] is not None for row in rows)
    columns = [key for key in rows[0] if key != "chains_agree" or has_chains]
    print_rows([{key: row[key] for key in columns} for row in rows], "Snapshots")
    print_rows(exponents[:: len(exponents) // _LENGTHS_SHOWN + 1], "xi(h); --json has every length")
