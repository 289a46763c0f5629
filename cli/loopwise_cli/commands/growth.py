"""`loopwise growth`."""

from math import isnan
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from loopwise.jobs.job import checked_projection
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.cyclestats.methods import checked_method
from loopwise_algorithms.errors import InputError
from loopwise_cli.display import log, print_json, print_rows, showing_progress
from loopwise_cli.graph_flags import SubgraphFlags
from loopwise_cli.options import METHOD_HELP, AsJson, Connection, DateOrderFlag, FileFlags, flag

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
        int, flag(help="Cut this many snapshots, from 2 to 100.", value="N", min=2, max=100)
    ] = 5,
    method: Annotated[str, flag(help=METHOD_HELP, value="NAME")] = "chain",
    effort: Annotated[
        float, flag(help="Multiply the sampling of each snapshot by this factor.", value="NUMBER")
    ] = 1.0,
    seconds: Annotated[
        float | None, flag(help="Sample each snapshot for about this many seconds.", value="NUMBER")
    ] = None,
    seed: Annotated[
        int,
        flag(help="Seed the sampling with this number, so that a run can be repeated.", value="N"),
    ] = 0,
    as_json: AsJson = False,
    subgraph: SubgraphFlags,
    file: FileFlags,
    date_order: DateOrderFlag = None,
    connection: Connection,
) -> None:
    """Measure how the cycles grow as the graph does.

    With N nodes, it fits the mean length of a cycle to N^alpha, and the number of cycles of each
    length h to N^xi(h).

    Examples:
        loopwise growth 2024.csv 2025.csv 2026.csv
        loopwise growth --time booked --snapshots 6 --method propagation
    """
    from loopwise.run.on_files import reading
    from loopwise.views.growth import cut_snapshots
    from loopwise_algorithms.cyclestats.growth import growth_exponents

    if bool(files) == bool(time):
        raise InputError("Give either files, or --time to cut snapshots from the database.")
    chosen = checked_method(method)
    with showing_progress() as progress:
        if time:
            projection = checked_projection(subgraph.projection())
            with connection.open() as db:
                named = cut_snapshots(
                    db, projection, time, snapshots, progress, file.options(date_order).date_order
                )
        else:
            named = []
            for path in files or []:
                with reading(path, file.options(), wanted=()) as table:
                    named.append((path, table.to_graph(False)))
        graphs, runtime = [graph for _, graph in named], Runtime(progress=progress)
        fit = growth_exponents(
            graphs, seed, method=chosen, effort=effort, seconds=seconds, runtime=runtime
        )
    for warning in fit.warnings:
        log.warning("%s", warning)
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
