"""`loopwise db`: the local Neo4j."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from loopwise.procedures.installing import is_installed, start_local
from loopwise_cli.display import log, print_json, showing_progress
from loopwise_cli.help import Command, Group
from loopwise_cli.options import AsJson, flag, grouped
from loopwise_connectors.local.server import LocalServer

app = typer.Typer(cls=Group)

Home = Annotated[
    Path | None,
    flag(
        help="Keep the server's data in this folder. LOOPWISE_HOME does the same.",
        envvar="LOOPWISE_HOME",
        value="DIR",
    ),
]
Port = Annotated[
    int | None,
    flag(
        help="Listen for Bolt on this port. The default is the last one used, or 7687.",
        value="N",
        min=1,
        max=65535,
    ),
]
Plugin = Annotated[
    bool | None,
    flag(
        "--plugin/--no-plugin",
        help="Run it with the plugin, so that Cypher can CALL Loopwise, or without. The choice is "
        "remembered.",
    ),
]


@app.callback()
def _about() -> None:
    """Run a local Neo4j Community, with no Docker.

    Examples:
        loopwise db start
    """


@app.command(cls=Command)
@grouped
def start(
    home: Home = None, port: Port = None, plugin: Plugin = None, as_json: AsJson = False
) -> None:
    """Start the local server.

    The first start fetches about 150 MB.

    Examples:
        loopwise db start --port 7688
        loopwise db start --plugin
    """
    with showing_progress() as progress:
        start_local(LocalServer(home), port, progress, plugin)
    status(home, port, as_json)


@app.command(cls=Command)
def stop(home: Home = None, port: Annotated[int | None, typer.Option(hidden=True)] = None) -> None:
    """Stop the local server, and keep its data.

    Examples:
        loopwise db stop
    """
    was_running = LocalServer(home).stop()
    print("Stopped." if was_running else "It was not running.")
    if was_running and sys.platform == "win32":
        log.warning(
            "On Windows, Neo4j is ended without a clean shutdown. Committed data is safe: the next "
            "start recovers it from the transaction log. Do not copy or dump the store before that."
        )


@app.command(cls=Command)
def status(
    home: Home = None,
    port: Annotated[int | None, typer.Option(hidden=True)] = None,
    as_json: AsJson = False,
) -> None:
    """Say whether the local server runs, and where.

    The exit code is 1 if it does not run.

    Examples:
        loopwise db status --json
    """
    server = LocalServer(home)
    running = server.process() is not None
    if as_json:
        positions = {"uri": server.uri, "browser": server.browser_url, "env_file": server.env_file}
        state = {"running": running, "home": server.home, "plugin": is_installed(server.plugins)}
        print_json(state | (positions if running else {}))
    elif running:
        print(f"Neo4j runs at {server.uri}\n{describe_access(server)}")
    else:
        print("Neo4j is not running. Start it with `loopwise db start`.")
    raise typer.Exit(0 if running else 1)


def describe_access(server: LocalServer) -> str:
    lines = [f"Browser: {server.browser_url}", f"User neo4j; the password is in {server.env_file}"]
    if is_installed(server.plugins):
        lines.append("It has the plugin. Try: CALL loopwise.list()")
    if server.home != LocalServer().home:
        lines.append("Point other commands at it with --env-file and that file, or LOOPWISE_HOME.")
    return "\n".join(lines)
