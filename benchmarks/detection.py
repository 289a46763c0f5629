"""How well `cases` finds the accounts of planted schemes, beside `rings` and two other tools.

The schemes are synthetic everywhere. Three of the ledgers around them are real.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

import loopwise as lw
from benchmarks import ring_detection
from benchmarks.graphs import DATA
from benchmarks.harness import THREADS, figure, heading, row, timed
from benchmarks.ledgers import DAY, SHAPES, generated_ledger
from benchmarks.ring_detection import average_precision
from benchmarks.schemes import Style, frame_of, planted

KEYS = {"amount": "amount", "time": "time"}
FOUR = ("ring", "split", "chain", "funnel")
PEER_SECONDS, UNPLANTED_SEEDS = 600, range(40)
STYLES = {
    "within 12 hours a step": Style(),
    "slow: up to 4 days a step": Style(gap_hours=96),
    "very slow: up to 14 days a step": Style(gap_hours=336),
    "unordered": Style(in_order=False),
    "fees of up to 30%": Style(fee=0.3),
    "in three parts": Style(n_parts=3),
    "three times": Style(n_rounds=3),
}


class Payments(NamedTuple):
    frame: pd.DataFrame

    def miniature(self):
        return Payments(self.frame.head(200))


def read(name):
    frame = pd.read_parquet(DATA / f"{name}.parquet")
    if "status" in frame:
        frame = frame[frame["status"] == "settled"]
    return frame[(frame["amount"] > 0) & (frame["from"] != frame["to"])].reset_index(drop=True)


def by_account(frame, algorithm, score, **settings):
    table = lw.score(frame, {algorithm: settings}, KEYS).to_pandas()
    return table.set_index(table["node"].astype(frame["from"].dtype))[score]


def by_cases(frame, **settings):
    return by_account(frame, "cases", "case_score", **settings)


def by_snapml(payments):
    """The most scatter-gather patterns and cycles in time that one of its payments lies on."""
    from snapml import GraphFeaturePreprocessor

    frame, week = payments.frame.sort_values("time"), 7 * DAY
    ends, names = pd.factorize(pd.concat([frame["from"], frame["to"]]))
    ends = ends.reshape(2, -1)
    settings = dict.fromkeys(("vertex_stats", "fan", "degree", "lc-cycle"), False)
    for name in ("scatter-gather", "temp-cycle"):
        settings |= {name: True, f"{name}_tw": week, f"{name}_bins": [*range(3, 17)]}
    features = GraphFeaturePreprocessor()
    features.set_params({"num_threads": THREADS, "time_window": week, **settings})
    seconds = frame["time"].to_numpy("M8[s]").astype(np.int64)
    rows = np.column_stack((np.arange(len(frame)), *ends, seconds)).astype(np.float64)
    counts = features.transform(rows)[:, rows.shape[1] :].sum(axis=1)
    return pd.Series(np.tile(counts, 2)).groupby(names[ends.ravel()]).max()


def by_garg_aml(payments):
    """It first cuts the graph into communities, as its authors do with large graphs."""
    import garg_aml
    import networkx as nx

    graph = nx.from_pandas_edgelist(payments.frame, "from", "to")
    return garg_aml.score(graph, reduce=True)["GARGAML"]


PEERS = {"snapml": by_snapml, "garg-aml-smurfing": by_garg_aml}


def measures(scores, frame):
    """Return the average precision, and the per cent above 2 of the planted and of the others."""
    schemes = frame[frame["scheme"].fillna("") != ""]
    is_planted = scores.index.isin(np.union1d(schemes["from"], schemes["to"]))
    above = (100 * float((scores[each] > 2).mean()) for each in (is_planted, ~is_planted))
    return average_precision(scores.to_numpy(), is_planted), *above


def on_the_planted_file(name):
    frame = read(name)
    heading(name, "Score", "Average precision", "Planted above 2 (%)", "Others above 2 (%)")
    row("cases: rings and splits", *(two := measures(by_cases(frame, shapes=FOUR[:2]), frame)))
    row("cases", *(four := measures(by_cases(frame), frame)))
    row("rings", *measures(by_account(frame, "rings", "ring_surprise", window="7d"), frame))
    for title, peer in PEERS.items():
        run = timed(peer, Payments(frame), PEER_SECONDS, repeats=1)
        row(title, run and measures(run.result, frame)[0], "", "")
    figure(f"{name}, average precision for rings and splits", two[0])
    figure(f"{name}, per cent of the planted above 2", four[1])
    figure(f"{name}, per cent of the others above 2", four[2])


def what_cases_hold(frame):
    """Return, best first, the planted scheme or the habit that most of each case's payments are."""
    labels = frame["scheme"].fillna("")
    if "habit" in frame:
        is_pool = frame["habit"] == "cash pool"
        labels = labels.mask(is_pool, "cash pool " + frame["from"].str.partition("-")[0])
    cases = lw.score(frame, "cases", KEYS).to_pandas("cases")
    return cases.assign(holds=[labels[edges].mode()[0] for edges in cases["edges"]])


def on_the_firm():
    frame = read("firm")
    cases = what_cases_hold(frame)
    heading("firm.parquet, settled rows", "Rank", "Shape", "Score", "Rounds", "What it is")
    for case in cases.head(15).itertuples():
        row(case.rank, case.shape, case.score, case.rounds, case.holds or "ordinary")
    found = set(cases["holds"][:15]) & (set(frame["scheme"]) - {""})
    figure("firm, schemes among the first 15 cases", len(found))
    pools = cases["holds"][cases["holds"].str.startswith("cash pool")]
    figure("firm, most cases of one cash pool", max(pools.value_counts(), default=0))


def on_ether():
    frame, labels = read("ether"), pd.read_csv(DATA / "ether-labels.csv", index_col=0)["label"]
    labels = labels[labels.isin(["hack", "normal"])]
    is_hack = (labels == "hack").to_numpy()
    heading("ether.parquet", "Score", "Average precision", "hack above 2 (%)", "normal above 2 (%)")
    of_cases = by_account(frame, "cases", ["case_score", "pass_through"])
    for name, scores in {
        **of_cases,
        "ring_surprise": by_account(frame, "rings", "ring_surprise", window="7d"),
    }.items():
        values = scores.reindex(labels.index, fill_value=0).to_numpy()
        above = [100 * float((values[each] > 2).mean()) for each in (is_hack, ~is_hack)]
        row(name, average_precision(values, is_hack), *(above if values.max() > 1 else ("", "")))
    for title, peer in PEERS.items():
        run = timed(peer, Payments(frame), PEER_SECONDS, repeats=1)
        values = run and run.result.reindex(labels.index, fill_value=-1).to_numpy()
        row(title, run and average_precision(values, is_hack), "", "")
    row("chance", float(is_hack.mean()), "", "")


def count_found(frame, shape, style):
    """Return how many of 20 schemes have at least half of their accounts above 2."""
    n_found = 0
    for seed in range(2):
        ledger = planted(frame, [shape] * 10, seed, style)
        is_above = by_cases(ledger) > 2
        for _, steps in ledger[ledger["scheme"] != ""].groupby("scheme"):
            n_found += is_above[np.union1d(steps["from"], steps["to"])].mean() >= 0.5
    return n_found


def on_each_style(ledgers):
    for name, frame in ledgers.items():
        heading(f"Schemes found, of 20 planted in {name}", "Schemes", *FOUR, "mixed")
        for title, style in STYLES.items():
            row(title, *(count_found(frame, shape, style) for shape in (*FOUR, "mixed")))


def with_nothing_planted():
    heading("Generated ledgers with no scheme", "Shape", "Ledgers", "With a case")
    for name in ("plain", "hubs", "dense", "bursts", "round sums", "refunds"):
        ledgers = (generated_ledger(SHAPES[name], 5000, 30_000, 30, 0, s) for s in UNPLANTED_SEEDS)
        totals = [
            lw.score(frame_of(each), "cases", KEYS).results["cases_total"] for each in ledgers
        ]
        row(name, len(totals), int(np.count_nonzero(totals)))


def run():
    ledgers = {
        "a generated ledger": frame_of(generated_ledger(SHAPES["plain"], 20_000, 120_000, 30, 0))
    }
    if (DATA / "firm.parquet").exists():
        for name in ("p2p-planted", "token-planted"):
            on_the_planted_file(name)
            frame = read(name)
            ledgers[f"the real rows of {name}"] = frame[frame["scheme"] == ""]
        on_the_firm()
        on_ether()
    else:
        print(f"\nSkipped the real ledgers: they are not in {DATA} (set LOOPWISE_DATA).\n")
    on_each_style(ledgers)
    with_nothing_planted()
    ring_detection.run()
