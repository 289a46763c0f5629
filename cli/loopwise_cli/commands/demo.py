"""`loopwise demo`."""

import shutil
import sys

from loopwise_algorithms.errors import LoopwiseError
from loopwise_cli.commands.report import REPORT_FILE, announce_report
from loopwise_cli.commands.server import Home, Port, describe_access
from loopwise_cli.display import log, print_rows, showing_progress
from loopwise_cli.options import Output
from loopwise_connectors.local.server import LocalServer

_NEXT = """
In Browser, try:
  MATCH path = (:DemoAccount)-[r:DEMO_PAYMENT]->() WHERE size(r.pay_case_ids) > 0 RETURN path
Here, try:
  {command} cases --relationships DEMO_PAYMENT
  {command} trace acct-001 --relationships DEMO_PAYMENT --amount amount --time time
  {command} query cases --prefix pay_
  {command} query case --prefix pay_
  {command} report --prefix {prefix} -o loopwise-novel.html
  {command} query profile --node Valjean --prefix {prefix}
  {command} cases YOUR.csv
  {command} load YOUR.csv && {command} enrich --nodes Node -a betweenness --prefix my_
  {command} db stop
"""


def demo(home: Home = None, port: Port = None, output: Output = REPORT_FILE) -> None:
    """Try Loopwise on a made-up ledger and a novel's cast.

    It starts the local Neo4j, scores both graphs, and writes a report on the ledger's cases.

    Examples:
        loopwise demo
    """
    from loopwise.api.browsing import report
    from loopwise.demo.examples import LEDGER_PREFIX, answers, enrich_examples, free_prefix
    from loopwise.procedures.installing import start_local
    from loopwise_connectors.database.connection import connect, find_login

    server = LocalServer(home)
    with showing_progress() as progress:
        start_local(server, port, progress)
    # Always the local server, whatever NEO4J_URI says.
    with connect(find_login(server.env_file)) as db:
        log.info("Scoring two graphs.")
        prefix = free_prefix(db)
        with showing_progress() as progress:
            enrich_examples(db, prefix, progress)
        for question, how, rows in answers(db, prefix):
            print_rows(rows, f"{question}\n  {how}\n")
        command = "loopwise" if shutil.which("loopwise") else sys.argv[0]
        print(f"\n{describe_access(server)}{_NEXT.format(command=command, prefix=prefix)}")
        try:
            announce_report(report(db.driver, output, prefix=LEDGER_PREFIX, database=db.name))
        except LoopwiseError as error:
            log.warning("%s", error.message)
