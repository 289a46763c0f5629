"""`loopwise growth`."""

from math import isnan
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from loopwise.jobs.overrides import overridden_job, warn_of_unused
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_cli.display import print_json, print_rows, showing_progress
from loopwise_cli.flag_groups import READING_WITH_DATES, SUBGRAPH, algorithm_flags
from loopwise_cli.options import AsJson, Connection, flag, given, refuse_without_file
from loopwise_cli.setting_flags import Keys
from loopwise_connectors.files.options import FileOptions

_SNAPSHOTS = 5
_LENGTHS_SHOWN = 12


def growth(
    *,
    files: Annotated[
        list[Path] | None,
        Argument(help="Read each of these graph files as one snapshot.", metavar="FILE..."),
    ] = None,
    time: Annotated[
        str | None,
        flag(
            help="Cut the snapshots from the database, by this time of its relationships.",
            value="PROP",
        ),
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
    keys: Annotated[Keys, algorithm_flags(["cyclestats"]) + SUBGRAPH],
    reading: Annotated[Keys, READING_WITH_DATES],
    connection: Connection,
) -> None:
    """Measure how the cycles grow as the graph does.

    With N nodes, it fits the mean length of a cycle to N^alpha, and the number of cycles of each
    length h to N^xi(h).

    Examples:
        loopwise growth 2024.csv 2025.csv 2026.csv
        loopwise growth --time booked --snapshots 6 --method propagation
    """
    from loopwise.api.growth import measure_growth, snapshots_in_database, snapshots_in_files

    if bool(files) == bool(time):
        raise InputError("Give either files, or --time to cut snapshots from the database.")
    job = overridden_job(None, algorithms=["cyclestats"], **keys)
    date_order = reading.pop("date_order", None)
    with showing_progress() as progress:
        runtime = Runtime(progress=progress)
        if time:
            refuse_without_file(reading)
            with connection.open() as db:
                count = snapshots or _SNAPSHOTS
                named = snapshots_in_database(db, job, time, count, runtime, date_order)
        else:
            unused = given(snapshots=snapshots, date_order=date_order)
            warn_of_unused(list(unused), "each file is one snapshot")
            connection.warn_if_given()
            named = snapshots_in_files(files or [], FileOptions(**reading), job, runtime)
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
