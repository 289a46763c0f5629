"""The size of a report with 1,000 cases or rings, and how long Chromium takes to show it."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import loopwise as lw
from benchmarks.harness import best_of, figure, heading, row
from benchmarks.ledgers import SHAPES, generated_ledger

PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
SEARCHES = {"cases": {"min_score": 0}, "rings": {"window": "7d"}}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def write_page(folder, algorithm):
    ledger = generated_ledger(SHAPES["plain"], 50_000, 200_000, days=90, n_rings=1200)
    frame = pd.DataFrame({"from": ledger.payers, "to": ledger.payees}).map("DE{:020}".format)
    frame = frame.assign(
        amount=ledger.amounts, time=ledger.times, memo="Invoice 2026-" + frame.to.str[-5:]
    )
    frame.to_csv(folder / "ledger.csv", index=False)
    rules, projection = {algorithm: SEARCHES[algorithm]}, {"amount": "amount", "time": "time"}
    page = lw.report(
        folder / "ledger.csv", folder / "page.html", algorithms=rules, projection=projection
    )
    assert page.read_text("utf-8").count('<tr class="finding">') == 1000
    return page


def in_a_new_browser(playwright, file):
    """The seconds to open the page, to draw its last finding, and to search for an account."""
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    page = browser.new_page(offline=True)
    actions = (
        lambda: page.goto(file.as_uri()),
        lambda: page.locator(".ranking tr.finding").last.dispatch_event("click"),
        lambda: page.get_by_label("Find an account").fill("12"),
    )
    seconds = [best_of(lambda act=act: (act(), page.evaluate(PAINTED)), 1)[0] for act in actions]
    assert page.locator(".payment").count()
    browser.close()
    return seconds


def run():
    heading("1,000 findings", "Of 7", "MB", "Opens", "Draws one", "Searches")
    slowest = 0
    for algorithm in SEARCHES:
        with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
            file = write_page(Path(folder), algorithm)
            runs = np.array([in_a_new_browser(playwright, file) for _ in range(7)])
            size = file.stat().st_size / 1e6
        row(f"{algorithm.capitalize()}, median", size, *np.median(runs, axis=0))
        row(f"{algorithm.capitalize()}, slowest", size, *runs.max(axis=0))
        slowest = max(slowest, runs[:, 0].max())
    figure("Seconds until the report shows, at worst", slowest)
