import os
import shutil

import networkx as nx
import pytest
from playwright.sync_api import sync_playwright

from loopwise.browse.report import render_report
from loopwise.browse.scope import Scope
from loopwise.jobs.registry import ALGORITHMS
from tests.helpers import enrich, load, wait_until

HOSTILE = "</script><script>alert(1)</script><img src=x onerror=alert(2)><!--<script>"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser.new_page(viewport={"width": 1300, "height": 900}, offline=True)
        browser.close()


def test_the_page_draws_offline_and_a_hostile_name_stays_text(cli, db, page):
    load(db, nx.relabel_nodes(nx.florentine_families_graph(), {"Medici": HOSTILE}))
    algorithms = {name: {"samples": 12} if name == "edgerank" else {} for name in ALGORITHMS}
    del algorithms["rings"]  # which needs a direction
    enrich(db, algorithms, damage=True, projection={"direction": "undirected"})
    cli("report", "--output", "page.html")

    trouble = []
    page.on("dialog", lambda dialog: trouble.append(dialog.message) or dialog.dismiss())
    page.on("pageerror", lambda error: trouble.append(error.message))
    page.on("request", lambda r: r.url.startswith("http") and trouble.append(r.url))
    page.goto((cli.folder / "page.html").as_uri())
    picture = page.frame_locator("iframe")
    picture.locator("canvas").last.wait_for()
    has_ink = "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(v => v)"
    wait_until(lambda: picture.locator("canvas").last.evaluate(has_ink), 30)

    assert not trouble
    assert page.locator(".js-plotly-plot").count() == 5
    assert page.locator(".errorbar").count() > 0
    assert page.locator(".legendtext").first.text_content() == HOSTILE[:40]
    assert page.locator("td").nth(1).text_content() == HOSTILE
    assert "12 sampled sources" in page.locator(".warnings").text_content()
    assert page.locator("img").count() == picture.locator("img[src=x]").count() == 0


@pytest.mark.parametrize("algorithm", ["edgerank", "cycles", "rings"])
def test_a_report_shows_what_there_is(db, algorithm):
    load(db, "ab bc ca")
    enrich(db, algorithm)
    db.write("MATCH (r:LoopwiseRun) SET r.status = 'failed'")
    html = render_report(db, Scope.read(db, "lw_"))
    assert f"Relationships by {algorithm}" in html
    assert ("Rings by surprise" in html) == (algorithm == "rings")
    assert "may be half-written" in html
    assert "Layers of the top brokers" not in html
