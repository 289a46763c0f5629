"""Small inputs are interpreted, and that changes nothing but the time."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import loopwise as lw
from benchmarks.ledgers import SHAPES, generated_ledger
from benchmarks.schemes import Style, frame_of, planted
from loopwise_algorithms.compute import jit, uncompiled
from loopwise_connectors.files.tables.numbering import Numbering

BANK = Path(__file__).parents[2] / "docs" / "examples" / "bank.csv"
KEYS = {"amount": "amount", "time": "time"}
COLUMNS = "--amount", "Amount", "--time", "Booked"
STYLES = [Style(), Style(n_parts=3), Style(n_rounds=3), Style(fee=0), Style(in_order=False)]


def small_ledger(seed):
    shape = list(SHAPES.values())[seed % len(SHAPES)]
    frame = frame_of(generated_ledger(shape, 200, 300, 30, 3, seed))
    schemes = ["ring", "split", "chain", "funnel", "mixed"]
    frame = planted(frame, schemes, seed, STYLES[seed // 2 % len(STYLES)]).drop(columns="scheme")
    if seed % 3 == 0:
        frame["time"] = frame["time"].dt.floor("D")  # Many payments then have the same time.
    return frame


def tables_of(ledger, algorithms):
    result = lw.score(ledger, algorithms, KEYS)
    names = ["nodes", "edges", *{"cases", "rings"} & set(algorithms)]
    # As text, so that NaN equals NaN and every digit counts.
    return [repr(result.to_arrow(name).to_pylist()) for name in sorted(names)], repr(result.results)


@pytest.fixture
def interpret(monkeypatch, caplog):
    """Return a function that lets this process interpret for some seconds."""
    caplog.set_level(logging.DEBUG, "loopwise")
    monkeypatch.setattr(uncompiled.log, "propagate", True)
    return lambda seconds: monkeypatch.setattr(uncompiled, "seconds_left", seconds)


@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_interpreted_kernels_give_the_same_bits(seed, interpret, caplog):
    ledger = small_ledger(seed)
    trace = {"sources": [str(ledger["from"].mode()[0])], "backward": seed % 4 > 1}
    algorithms = {
        "cases": {"min_score": 0, "limit": 1000},
        "rings": {"window": "7d", "ordered": seed % 5 > 0, "max_length": 6},
        "trace": trace | {"rule": ("haircut", "fifo")[seed % 2]},
    }
    compiled = tables_of(ledger, algorithms)
    interpret(600)
    assert tables_of(ledger, algorithms) == compiled
    assert uncompiled.seconds_left < 600
    assert "starts again" not in caplog.text


def test_a_small_ledger_with_much_work_starts_again_with_compiled_kernels(interpret, caplog):
    payers, payees = np.nonzero(1 - np.eye(10))
    ledger = pd.DataFrame({"from": payers, "to": payees, "amount": 5, "time": 1})
    algorithms = {"rings": {"window": 1, "max_length": 10}}
    compiled = tables_of(ledger, algorithms)
    interpret(0.5)
    assert tables_of(ledger, algorithms) == compiled
    assert "starts again" in caplog.text
    assert uncompiled.seconds_left <= 0


def test_an_overflow_is_left_to_the_compiled_kernel(interpret):
    double = jit.kernel(lambda values: values[0] + values[0])
    interpret(600)
    values = np.array([2**31], np.uint32)
    assert uncompiled.try_interpreting(1, lambda: double(values)) == 2**32


@pytest.mark.parametrize("n_rows", [0, 1, 40])
def test_names_and_parallel_edges_are_interpreted_at_any_small_size(interpret, n_rows):
    def read():
        names = pa.array(["", "a", "a name of more than eight bytes", "é"] * 20)
        ends = Numbering().add(names[:n_rows], names[1 : n_rows + 1])
        graph = lw.Graph.from_edges(*ends, cost=np.arange(n_rows) + 1)
        return ends.tolist(), graph.edge_of.tolist(), graph.costs.tolist()

    compiled = read()
    interpret(600)
    assert read() == compiled
    assert uncompiled.seconds_left < 600


def test_few_rows_are_not_interpreted_if_they_have_many_nodes_or_long_names(interpret):
    interpret(600)
    assert lw.Graph.from_edges([0], [1], n_nodes=10**6).n_edges == 1
    assert Numbering().add(pa.array(["a" * 10**6]), pa.array(["b"])).tolist() == [[0], [1]]
    assert uncompiled.seconds_left == 600


def run_with_cache(cli, *arguments):
    """Run a command in its own process, with the cache of kernels in the test's folder."""
    return cli.run(*arguments, own_process=True, NUMBA_CACHE_DIR=str(cli.folder))


@pytest.mark.parametrize(
    "arguments",
    [
        ["cases"],
        ["trace", "31-7489", *COLUMNS, "--file"],
        ["rings", *COLUMNS, "--window", "7d", "--file"],
    ],
)
def test_the_first_answer_on_a_small_ledger_compiles_nothing(offline, arguments):
    out, err = run_with_cache(offline, *arguments, BANK)
    assert "20-1964" in out
    assert "Compiling" not in err
    assert not list(offline.folder.rglob("*.nbc"))


def test_compiling_is_announced_once_and_not_when_the_cache_serves(offline):
    arguments = "score", BANK, "-a", "cuts", "--undirected"
    said = [run_with_cache(offline, *arguments)[1].count("Compiling") for _ in range(2)]
    assert said == [1, 0]
