"""The report in a real browser, by mouse and by keyboard."""

import csv
import os
import shutil
from itertools import combinations, pairwise

import networkx as nx
import pytest
from playwright.sync_api import sync_playwright

import loopwise as lw
from tests.case_ledgers import ALL_FOUR, KEYS, SCHEMES, ledger_with, path, split
from tests.helpers import ON_ANY_GRAPH, enrich, find_rings, load, pay, report_of

HOSTILE = "</script><script>alert(1)</script><img src=x onerror=alert(2)><!--<script>"
NAMES = ["=cmd|'/c calc'!A1", HOSTILE, 'x"\\u0022}) DETACH DELETE a //\\', "שלום {{ 7 * 7 }}"]
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]
RULES = ("--strength", "amount", "--time", "time", "--window", "7d")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page's text. An error, a dialog or a request for anything else fails the test."""
    page, trouble = browser.new_page(viewport={"width": 1300, "height": 900}, offline=True), []
    file = tmp_path / "shown.html"
    page.on("dialog", lambda dialog: trouble.append(dialog.message) or dialog.dismiss())
    page.on("pageerror", lambda error: trouble.append(error.message))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda r: r.url.startswith(file.as_uri()) or trouble.append(r.url))

    def opened(html):
        file.write_text(html, encoding="utf-8")
        page.goto(file.as_uri())
        return page

    yield opened
    page.close()
    assert not trouble


def ledger_file(folder, rows):
    with (folder / "ledger.csv").open("w", encoding="utf-8", newline="") as file:
        header = ["from", "to", "amount", "time", "Memo", "secret"]
        csv.writer(file).writerows([header[: len(rows[0])], *rows])
    return folder / "ledger.csv"


def ring_of(names, amount, day, fee=0):
    ends = zip(names, [*names[1:], names[0]], strict=True)
    return [
        (a, b, amount - fee * step, f"2026-01-{day:02}T{step:02}:00")
        for step, (a, b) in enumerate(ends)
    ]


def report_on(path, algorithms=None, **projection):
    rings = {"rings": {"time": "time", "window": "1d"}}
    projection = projection or {"strength": "amount"}
    return report_of(path, algorithms=algorithms or rings, projection=projection)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def listed(page):
    return [text.replace(" → ", "") for text in texts(page, ".ranking .accounts")]


def saved(page, section="#rings"):
    with page.expect_download() as download:
        page.locator(section).get_by_role("button", name="Save as CSV").click()
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_apart(page, selector):
    boxes = page.locator(selector).evaluate_all("all => all.map(e => e.getBoundingClientRect())")
    assert len(boxes) > 1
    for a, b in combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        assert min(across, min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])) < 1


@pytest.fixture
def cases(tmp_path):
    """Two strong rings; two weak ones that touch the first, and one that touches both."""
    rows = ring_of("abcde", 1000, 1, fee=10) + ring_of("vwxy", 50_000, 5, fee=10)
    rows += (
        ring_of("ap", 90, 10, fee=30)
        + ring_of("bq", 300, 15, fee=120)
        + ring_of("cv", 8, 20, fee=3)
    )
    rows += [
        (f"payer{i}", "shop", 1 + i % 700, f"2026-01-{1 + i % 28:02}T23:00") for i in range(300)
    ]
    rows += [(name, "shop", 5, "2026-01-28T23:00") for name in "pqv" * 40]
    return report_on(ledger_file(tmp_path, rows))


def test_a_click_draws_a_ring_with_its_steps_in_order(show, cases):
    page = show(cases)
    assert texts(page, "h2")[0] == "Rings by surprise"
    page.get_by_text("v → w → x → y").click()
    assert texts(page, ".reason") == [
        "4 payments within 3 hours, each within 0.1% of the one before."
    ]
    assert texts(page, ".drawing .account text") == [*"vwxy"]
    assert texts(page, ".drawing .amount") == ["50,000.00", "49,990.00", "49,980.00", "49,970.00"]
    assert texts(page, ".drawing .when") == [f"2026-01-05 0{hour}:00" for hour in range(4)]
    ends = page.locator(".payment").evaluate_all(
        """paths => paths.map(path => [0, path.getTotalLength()].map(length => {
            const {x, y} = path.getPointAtLength(length);
            return [...document.querySelectorAll('.account')].find(account => {
                const box = account.getBBox();
                const off = (at, start, size) => Math.abs(at - start - size / 2);
                return off(x, box.x, box.width) < 1 && off(y, box.y, box.height) < box.height;
            }).lastChild.textContent;
        }).join(''))"""
    )
    assert ends == ["vw", "wx", "xy", "yv"]
    hours = page.locator(".timeline circle").evaluate_all("all => all.map(c => c.cx.baseVal.value)")
    assert [(x - hours[0]) / (hours[1] - hours[0]) for x in hours] == pytest.approx([0, 1, 2, 3])
    page.reload()
    assert texts(page, ".drawing .account text") == [*"vwxy"], "the address holds the ring"


def test_groups_fold_filter_and_save(show, cases):
    page = show(cases)
    assert listed(page) == ["abcde", "vwxy"], "a weak ring does not merge two leads"
    rows = saved(page)
    assert [(row["length"], row["group"]) for row in rows] == [
        ("5", "1"),
        *[("2", "1")] * 3,
        ("4", "2"),
    ]
    assert (rows[0]["ring"], rows[0]["last"]) == ("a > b > c > d > e > a", "2026-01-01T04:00:00")
    page.get_by_text("3 more in this group").click()
    assert sorted(listed(page)[1:4]) == ["ap", "bq", "cv"]
    page.get_by_label("Group by shared accounts").uncheck()
    assert texts(page, ".ranking button") == [*"12345"]
    page.get_by_label("Hide rings of 2").check()
    assert listed(page) == ["abcde", "vwxy"]
    assert texts(page, ".drawing .account text") == [*"abcde"]
    assert len(saved(page)) == 2
    page.get_by_label("Open ring 3").click()
    assert texts(page, ".title")[0].startswith("Ring 3,")
    assert len(listed(page)) == 5
    assert page.get_by_label("Only new").is_hidden()


def test_the_keyboard_does_as_much_and_print_shows_ring_and_table(show, cases):
    page = show(cases)
    page.get_by_label("Find an account").focus()
    for key in ("Tab", "Tab", "Tab", "Tab", "End"):
        page.keyboard.press(key)
    assert texts(page, ".drawing .account text") == [*"vwxy"]
    for key in ("ArrowUp", "Enter", "ArrowDown"):
        page.keyboard.press(key)
    assert texts(page, ".title")[0].startswith("Ring 4,")
    for key in ("Shift+Tab", "Shift+Tab", "Space", "Tab", "Tab", "End", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert page.get_by_label("Find an account").input_value() == "v"

    page.evaluate("print = () => {}")
    page.get_by_text("Print the whole report").click()
    page.emulate_media(media="print")
    case, table = (page.locator(part).bounding_box() for part in (".opened", ".ranking"))
    assert case["y"] + case["height"] <= table["y"]
    assert page.locator(".scroll").evaluate("box => getComputedStyle(box).overflowY") == "visible"
    assert page.get_by_text("Save as CSV").is_hidden()


@pytest.mark.parametrize("length", [2, 3, 12])
def test_long_names_cover_nothing(show, tmp_path, length):
    names = [f"0x{'W' * 38}{number:02}" for number in range(length)]
    page = show(report_on(ledger_file(tmp_path, ring_of(names, 123_456_789.25, 1))))
    assert_apart(page, ".drawing :is(.account, .amount, .when, .step)")
    assert_apart(page, ".timeline .step")
    assert texts(page, ".steps td:nth-child(2)") == names
    assert page.evaluate("document.body.scrollWidth <= innerWidth")


def test_each_shape_of_case_is_drawn_in_its_own_way(show):
    mixed = [*split(300, "k1 k2 k3", "i", "j"), *path("j l o i", 3540, 306)]
    frame = ledger_with([*ALL_FOUR, *SCHEMES["ring"](400), *mixed])
    page, columns = show(report_of(frame, algorithms="cases", projection=KEYS)), {}
    for row in page.locator("tr.finding").all():
        row.click()
        assert_apart(page, ".drawing :is(.account, .amount, .when, .step)")
        xs = [box.get_attribute("x") for box in page.locator(".drawing rect").all()]
        name = row.locator("b").inner_text(), page.locator(".drawing .payment").count()
        columns[name] = [xs.count(x) for x in sorted(set(xs), key=float)]
    assert columns == {
        ("ring", 4): [2, 2],
        ("chain", 5): [6],
        ("split", 8): [1, 4, 1],
        ("split", 9): [1, 3, 3],
        ("funnel", 11): [10, 2],
    }


@pytest.mark.parametrize("from_file", [True, False], ids=["file", "database"])
def test_names_and_memos_stay_text_everywhere(cli, db, show, from_file):
    rows = [
        (*row, f"+{memo}", "hush") for row, memo in zip(ring_of(NAMES, 100, 1), NAMES, strict=True)
    ]
    path = ledger_file(cli.folder, [*rows, (*NAMES[:2], 3, "2026-01-01T00:00", "a twin", "")])
    cli("load", path, "--label", "Account")
    if not from_file:
        enrich(db, {"rings": {"time": "time"}}, projection={"strength": "amount"})
    cli("report", *(("--file", path, *RULES) if from_file else ()))
    html = (cli.folder / "loopwise-report.html").read_text("utf-8")
    page = show(html)

    assert texts(page, ".ranking bdi") == texts(page, ".drawing title") == NAMES
    assert texts(page, ".steps td:last-child") == [f"+{name}" for name in NAMES]
    assert page.locator("img").count() == 0
    assert "hush" not in html
    (row,) = saved(page)
    assert row["ring"] == "'" + " > ".join([*NAMES, NAMES[0]])
    assert not [cell for cell in row.values() if cell.startswith(tuple("=+-@"))]
    paths = [path for (path,) in db.read(texts(page, ".cypher")[0])]
    assert sorted(path.start_node["name"] for path in paths) == sorted(NAMES)
    if not from_file:
        assert "hush" in report_of(db, memo=["secret"])
        assert "Memo" not in report_of(db, memo=[])
        with pytest.raises(lw.InputError, match=r"Did you mean '[Mm]emo'"):
            report_of(db, memo=["meno"])


def test_what_is_new_since_the_run_before_is_marked(db, show):
    pay(db, "ab 100 1, bc 98 2, ca 97 3")
    find_rings(db)
    assert "all are new" in report_of(db)
    pay(db, "xy 10 20, yx 7 25")
    find_rings(db)
    page = show(report_of(db))
    assert listed(page) == ["abc", "new xy"]
    assert [row["new"] for row in saved(page)] == ["False", "True"]
    page.get_by_label("Only new").check()
    assert texts(page, ".drawing .account text") == [*"xy"]
    page.get_by_label("Hide rings of 2").check()
    assert (listed(page), page.locator(".opened").is_hidden()) == ([], True)
    assert "The best 1 are here" in report_of(db, limit=1)


def test_rings_stored_without_a_reason_are_drawn_and_so_is_a_ledger_with_none(db, show):
    pay(db, "ab 100 1, bc 98 2, ca 97 3")
    find_rings(db)
    db.write("MATCH (ring:LoopwiseRing) REMOVE ring.reason, ring.elapsed")
    page = show(report_of(db))
    assert "each within 2%" in texts(page, ".reason")[0]
    assert texts(page, ".drawing .when") == [f"2026-01-0{day}" for day in "123"]
    find_rings(db, settings={"window": "1d"})
    assert "There is no ring of 2 to 12 payments, in order of time within 1d" in report_of(db)


def test_the_other_scores_are_drawn_alike_from_a_database_and_a_file(db, show, tmp_path):
    graph = load(db, nx.relabel_nodes(nx.florentine_families_graph(), {"Medici": HOSTILE}))
    algorithms = {name: {"samples": 12} if name == "edgerank" else {} for name in ON_ANY_GRAPH}
    del algorithms["rings"]  # which needs a direction
    enrich(db, algorithms, damage=True, projection={"direction": "undirected"})
    on_file = report_on(ledger_file(tmp_path, [*graph.edges()]), algorithms, direction="undirected")
    for html, n_charts in ((report_of(db), 5), (on_file, 3)):
        page = show(html)
        assert page.locator(".chart").count() == n_charts
        assert page.locator(".error").count() > 0
        assert texts(page, ".chart .legend bdi")[0].startswith(HOSTILE[:20])
        assert texts(page, "#single-points td")[:3] == ["1", HOSTILE, "3"]
        assert texts(page, "section.wide td")[:3] == ["1", HOSTILE, "0.522"]
        assert "12 sampled sources" in texts(page, ".warnings")[0]
        assert {*graph} - {HOSTILE} < set(texts(page, ".node text"))
        assert page.locator("#picture .links path").count() == graph.number_of_edges()
        assert texts(page, "#picture b")[:2] == ["Size: betweenness", "Colour: looprank"]
        assert_apart(page, ".node")
        assert len(html) < 100_000


@pytest.mark.parametrize("algorithm", ["edgerank", "cycles", "rings"])
def test_a_report_shows_what_there_is(db, show, algorithm):
    db.write("CREATE (a)-[:LINK]->()-[:LINK]->()-[:LINK]->(a)")  # with no names
    enrich(db, algorithm)
    db.write("MATCH (r:LoopwiseRun) SET r.status = 'failed'")
    page = show(report_of(db))
    assert {f"Relationships by {algorithm}", "The top-scoring subgraph"} <= set(texts(page, "h2"))
    assert page.locator(".payment").count() == (3 if algorithm == "rings" else 0)
    assert "may be half-written" in texts(page, ".warnings")[0]
    assert "Layers of the top brokers" not in texts(page, "h2")


def test_mistakes_name_a_way_out(offline):
    path = ledger_file(offline.folder, ring_of("ab", 5, 1))
    assert "add --file" in offline.error("report", *RULES)
    assert "overwrite" in offline.error("report", "--file", path, "-o", path)
    assert "no column 'note'" in offline.error("report", "--file", path, "--memo", "note")
    assert "no edges" in offline.error("report", "--file", offline.file("empty.csv", ""), *RULES)


def spreading_ledger(folder):
    """A tree of 3,000 accounts with names like IBANs, a long chain, and hostile names."""
    names = [f"NL{number:02}LOOP{number:020}" for number in range(3000)]
    names[1:5], rows, holding = NAMES, [], {0: 9e8}
    for payee in range(1, len(names)):
        payer = (payee - 1) // 7
        holding[payee] = holding[payer] / 2 ** (1 + (payee - 1) % 7)
        rows.append((names[payer], names[payee], holding[payee], payee))
    chain = [names[0], *(f"link {number}" for number in range(150))]
    rows += [(a, b, 5e8, time) for time, (a, b) in enumerate(pairwise(chain))]
    return ledger_file(folder, rows), names[0], chain[-1]


@pytest.mark.parametrize("backward", [False, True])
def test_the_picture_of_a_trace_stays_legible(show, tmp_path, backward):
    ledger, first, last = spreading_ledger(tmp_path)
    settings = {"sources": [last if backward else first], "backward": backward}
    page = show(report_on(ledger, {"trace": settings}, amount="amount", time="time"))
    assert f"{150 if backward else '3,149'} accounts" in page.locator(".flow .reason").inner_text()
    places = page.locator(".flow .box rect, .flow .sum").evaluate_all(
        "all => all.map(each => each.getBoundingClientRect().toJSON())"
    )
    assert 5 < len(places) < 100 and max(each["right"] for each in places) <= 1300
    for a, b in combinations(places, 2):
        assert any(
            a[end] <= b[start] + 1 or b[end] <= a[start] + 1
            for start, end in (("left", "right"), ("top", "bottom"))
        )
    overflow = "box.getBBox().width - box.querySelector('rect').getBBox().width"
    assert not any(page.locator(".flow .box").evaluate_all(f"all => all.map(box => {overflow})"))
    boxes = " ".join(texts(page, ".flow .box"))
    assert "accounts in a row" in boxes and "500.00M" in texts(page, ".flow .sum")
    assert backward or ("more accounts" in boxes and HOSTILE in boxes)


def test_single_points_and_a_what_if_are_drawn_with_users_text_as_text(show):
    hub = "<img src=x onerror=alert(1)>"
    lines = {"from": [hub] * 3 + [*"ab"], "to": [*"apq", *"bc"]}
    keys = {"projection": {"direction": "undirected"}}
    found = lw.what_if(lines, hub, **keys)
    page = show(report_of(lines, algorithms="cuts", what_if=found, **keys))
    assert texts(page, ".stranding h3") == [f"Link between {hub} and a", f"Node {hub}"]
    assert "2 of the 5 remaining nodes are stranded: p, q." in texts(page, "#what-if p")[0]
    assert texts(page, "#what-if .node text")[1:] == ["p", "q", "3 still connected"]
    assert (page.locator("#what-if .lost").count(), page.locator("img").count()) == (3, 0)
