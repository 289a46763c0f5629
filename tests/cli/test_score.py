import json
import os
import pty
import re
import signal
import subprocess
import sys
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest

from loopwise_connectors.files.output.writing import write_table


def test_help_does_not_import_numba(offline):
    out, imports = offline.run("--help", own_process=True, PYTHONPROFILEIMPORTTIME="1")
    assert "enrich" in out
    assert "typer" in imports
    assert "numba" not in imports


def test_the_named_queries_do_not_import_numba(offline):
    imports = offline.run("query", own_process=True, PYTHONPROFILEIMPORTTIME="1")[1]
    assert "loopwise.views.queries.catalogue" in imports
    assert " numba\n" not in imports


def test_scores_come_as_csv_by_node_or_by_edge(offline):
    file = offline.file("path.txt", "a b\nb c\nc d\n")
    rows = offline.rows("score", file, "-a", "betweenness", "--undirected", "--raw")
    listed = [(row["node"], row["betweenness"], row["betweenness_rank"]) for row in rows]
    assert listed == [("a", "0.0", "3"), ("b", "2.0", "1"), ("c", "2.0", "1"), ("d", "0.0", "3")]
    assert json.loads(rows[1]["betweenness_layers"]) == [0, 0, 1, 1]
    rows = offline.rows("score", file, "-a", "betweenness", "--edges", "--raw", "--cutoff", 2)
    assert [list(row.values())[:3] for row in rows][:2] == [["a", "b", "2.0"], ["b", "c", "3.0"]]


def test_formulas_stay_text_in_csv_and_untouched_elsewhere(offline):
    names = ["=1+1", "@SUM(A1)", "-5", "@ann"]
    file = offline.file("odd.csv", "source,target\n=1+1,@SUM(A1)\n-5,@ann\n")
    rows = offline.rows("score", file, "-a", "betweenness")
    assert [row["node"] for row in rows] == ["'=1+1", "'@SUM(A1)", "-5", "@ann"]
    offline("score", file, "-a", "betweenness", "-o", "out.parquet")
    assert pyarrow.parquet.read_table(offline.folder / "out.parquet")["node"].to_pylist() == names
    lines = offline("score", file, "-a", "betweenness", "--format", "jsonl").splitlines()
    assert [json.loads(line)["node"] for line in lines] == names


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["missing.txt", "-a", "betweenness"], "Cannot read missing.txt"),
        (["g.txt"], "name at least one"),
        (["g.txt", "-a", "betweeness"], "Did you mean 'betweenness'?"),
        (
            ["g.txt", "-a", "betweenness", "--set", "betweenness.sample=3"],
            "Did you mean 'samples'?",
        ),
        (["g.txt", "-a", "betweenness", "--cost", "3"], "a>b has -1"),
        (["g.txt", "-a", "betweenness", "-o", "g.txt"], "would overwrite"),
        (["g.txt", "-a", "betweenness", "-o", "no/where.csv"], "Cannot write"),
    ],
)
def test_mistakes_give_one_line(offline, arguments, said):
    offline.file("g.txt", "a b -1\n")
    assert said in offline.error("score", *arguments)


def test_a_terminal_shows_the_time_left_and_ctrl_c_stops_a_long_run(offline):
    edges = np.random.default_rng(0).integers(0, 200_000, (600_000, 2))
    np.savetxt(offline.folder / "big.txt", edges, fmt="%d")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "loopwise_cli", "score", "big.txt", "-a", "betweenness"]
    environment = os.environ | {"TERM": "xterm", "TTY_INTERACTIVE": "1"}
    with subprocess.Popen(
        command, cwd=offline.folder, env=environment, stdout=subprocess.PIPE, stderr=theirs
    ) as process:
        os.close(theirs)
        try:
            screen = b""
            while not re.search(rb"betweenness.*\d:\d\d:\d\d.* left", screen):
                screen += os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == b""
            assert process.returncode == 130
        finally:
            process.kill()
            os.close(ours)


def test_a_factor_that_leaves_one_ring_alone_is_warned_of_with_a_hint(offline):
    light = [f"{u},{v},100" for u, v in nx.gnm_random_graph(60, 200, 1, directed=True).edges]
    lines = ["from,to,amount", "0,a,9000", "a,b,9000", "b,0,9000", *light]
    score = ["score", offline.file("g.csv", "\n".join(lines)), "-a", "looprank"]
    score += ["--strength", "amount"]
    assert not offline.json(*score)["warnings"]
    (warning,) = offline.json(*score, "--set", "looprank.factor=0.1")["warnings"]
    cure = re.search(r"--set (\S+)\.$", warning)[1]
    assert not offline.json(*score, "--set", cure)["warnings"]


def test_betweenness_between_named_ends_with_parallel_paths(cli):
    cli.file("paid.csv", "from,to\ns,a\ns,a\na,t\ns,b\nb,t\nt,u\n")
    command = ("score", "paid.csv", "-a", "betweenness", "--raw")
    rows = cli.rows(*command, "--sources", "s", "--targets", "t", "--parallel-paths")
    assert [float(row["betweenness"]) for row in rows] == pytest.approx([0, 2 / 3, 0, 1 / 3, 0])
    assert "not both" in cli.error(*command, "--error", "0.01", "--samples", "5")


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("s.tsv", partial(pd.read_csv, sep="\t")),
        ("s.JSON", pd.read_json),
        ("s.csv.gz", partial(pd.read_csv, compression="gzip")),
        ("s.jsonl.xz", partial(pd.read_json, lines=True, compression="xz")),
        ("s.tsv.bz2", partial(pd.read_csv, sep="\t", compression="bz2")),
        ("s", pd.read_csv),
    ],
)
def test_a_table_has_the_format_that_its_ending_names(tmp_path, name, read):
    table = {"node": ["a,b", "c\td"], "score": [0.5, 2.0]}
    assert write_table(table, tmp_path / name) == []
    assert read(tmp_path / name).to_dict("list") == table


def test_an_ending_that_we_do_not_write_gets_csv_and_a_warning(offline):
    offline.file("g.txt", "a b\nb a\n")
    said = offline.run("score", "g.txt", "-a", "cycles", "-o", "s.xlsx")[1]
    assert "does not write .xlsx files, so s.xlsx holds CSV" in said
    assert len(pd.read_csv(offline.folder / "s.xlsx")) == 2


def test_sigterm_ends_the_command_though_it_comes_during_a_callback():
    program = (
        "import ctypes, signal, time\nfrom loopwise_cli import main\n"
        "callback = ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGTERM))\n"
        "main.execute = lambda: (callback(), [time.sleep(0.1) for _ in range(100)])\nmain.main()"
    )
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert (ended.returncode, ended.stderr) == (128 + signal.SIGTERM, b"")
