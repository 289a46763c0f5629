"""`loopwise plugin`: the procedures for a server of your own."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from loopwise.procedures import installing
from loopwise_cli.commands.compiling import compile_ahead
from loopwise_cli.display import log, showing_progress
from loopwise_cli.help import Command, Group
from loopwise_cli.options import flag

app = typer.Typer(cls=Group)

ServerHome = Annotated[
    Path,
    typer.Argument(help="The server's folder, which holds its plugins.", metavar="NEO4J_HOME"),
]
Workers = Annotated[
    int | None,
    flag(
        help="Serve this many calls at once; more have to wait. The default is the last number "
        f"given, or {installing.WORKERS}.",
        value="N",
        min=1,
        max=256,
    ),
]
Memory = Annotated[
    float | None,
    flag(
        help="Let all running calls together use at most this much memory, or with 0, whatever is "
        "free. The default is the last number given, or 0.",
        value="GB",
        min=0,
        max=1e6,
    ),
]
Compile = Annotated[
    bool,
    flag(
        "--compile/--no-compile",
        help="Run `loopwise compile` too, as by default, or leave that work to the first calls.",
    ),
]
_RESTART = "Restart Neo4j (`neo4j restart`, or its service)"


@app.callback()
def _about() -> None:
    """Let Cypher CALL Loopwise on your own server.

    Nothing else needs the plugin. Aura takes no plugins.

    Examples:
        loopwise plugin install /var/lib/neo4j
    """


@app.command(cls=Command)
def install(
    home: ServerHome,
    workers: Workers = None,
    memory_gb: Memory = None,
    compile_first: Compile = True,
) -> None:
    """Build the plugin, and put it among a server's plugins.

    Run this on the server's machine, and again after each upgrade of Loopwise. It needs no JDK.
    For the local server, use `loopwise db start --plugin`.

    Examples:
        loopwise plugin install /var/lib/neo4j --workers 2
    """
    server = installing.ServerFolders(home)
    server.check_runs_here()
    with showing_progress() as progress:
        installing.install(server.plugins, workers, progress, memory_gb)
    print(f"The plugin is in {server.plugins}.")
    if compile_first:
        compile_ahead()
    # A virtual environment only links to its interpreter, which may lie in someone's home.
    folders = " and ".join(dict.fromkeys([sys.prefix, sys.base_prefix]))
    print(f"The server's user must be allowed to run {sys.executable}, and to read {folders}.")
    print(f"{_RESTART}, then try: CALL loopwise.list()")
    print("In a cluster, do the same on every server.")
    if obstacle := server.obstacle():
        log.warning("%s", obstacle)


@app.command(cls=Command)
def uninstall(home: ServerHome) -> None:
    """Take the plugin out of a server's plugins.

    Scores that jobs have stored stay.

    Examples:
        loopwise plugin uninstall /var/lib/neo4j
    """
    folder = installing.ServerFolders(home).plugins
    if installing.uninstall(folder):
        print(f"The plugin is gone from {folder}.\n{_RESTART} to unload it and end its workers.")
    else:
        print(f"The plugin is not in {folder}.")
