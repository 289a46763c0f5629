"""`loopwise demo`."""

from loopwise_cli.commands.server import Home, Port, describe_access
from loopwise_cli.display import print_rows, showing_progress
from loopwise_connectors.local.server import LocalServer


def demo(home: Home = None, port: Port = None) -> None:
    """Start the local Neo4j, load and enrich example graphs, and ask them questions."""
    from loopwise.demo import QUESTIONS, enrich_examples
    from loopwise_connectors.database.connection import connect, find_login

    server = LocalServer(home)
    with showing_progress() as progress:
        server.start(port, progress)
    # Always the local server, whatever NEO4J_URI says.
    with connect(find_login(server.env_file)) as db:
        with showing_progress() as progress:
            enrich_examples(db, progress)
        for title, cypher in QUESTIONS.items():
            print_rows([record.data() for record in db.read(cypher)], f"{title}\n  {cypher}\n")
    print(f"\n{describe_access(server)}")
