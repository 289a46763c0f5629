"""The report as an analyst uses it: searching, going back, deciding, printing, and on a phone."""

import json
import re
import shlex

import pytest

import loopwise as lw
from tests.case_ledgers import ALL_FOUR, KEYS, ledger_with, path, split
from tests.helpers import report_of
from tests.plugin.test_report import (  # noqa: F401
    HOSTILE,
    assert_apart,
    browser,
    cases,
    ledger_file,
    listed,
    report_on,
    ring_of,
    saved,
    show,
    texts,
)

# ruff: noqa: F811
LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
LONG_NAMES = {
    "IBANs": "MT84MALT011000012345MTLCAS{:>05}".format,
    "firms": "Noordzee International Trading {} and Logistics Holding B.V.".format,
}
# The text that is in view, if it is drawn too small, is cut off, or is an IBAN on two lines.
ILLEGIBLE = """scope => [...document.querySelectorAll(`${scope} *`)].flatMap(element => {
    const text = [...element.childNodes].find(node => node.nodeType === 3 && node.data.trim());
    if (!text || !element.checkVisibility() || element.closest('title, .commands')) return [];
    const range = document.createRange();
    range.selectNode(text);
    const scale = element.getScreenCTM?.().a ?? 1, { left, right } = range.getBoundingClientRect();
    const isSmall = scale * parseFloat(getComputedStyle(element).fontSize) < 9.3;
    const isBroken = /^MT84\\w+$/.test(text.data) && range.getClientRects().length > 1;
    return isSmall || isBroken || left < 0 || right > innerWidth ? [text.data] : [];
})"""


def opened(page):
    return "".join(texts(page, ".drawing .account text"))


def printed(page):
    page.emulate_media(media="print")
    return page.inner_text("body"), len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))


def test_a_search_finds_folded_rings_and_the_counts_are_true(show, cases):
    page = show(cases)
    assert texts(page, ".shown")[0].startswith("2 of 5 rings shown, in 2 groups. 3 are folded")
    page.get_by_label("Find an account").fill(" V")
    assert listed(page) == ["vwxy", "cv"]
    page.get_by_label("Hide rings of 2").check()
    assert "1 of 2 rings of “V” shown" in texts(page, ".shown")[0]
    page.get_by_role("button", name="Show them").click()
    page.get_by_text("c → v").click()
    page.locator(".drawing .account", has_text="c").click()
    assert (listed(page), opened(page)) == (["abcde", "cv"], "cv")
    page.locator(".steps").get_by_role("button", name="v").first.click()
    assert listed(page) == ["vwxy", "cv"]
    page.get_by_label("Find an account").fill("nobody")
    assert texts(page, ".shown") == ["No ring here has “nobody”. "]


def test_the_address_holds_what_is_on_screen(show, cases):
    page = show(cases)
    page.get_by_label("Open ring 3").click()
    pair, link = opened(page), page.url
    page.get_by_label("Hide rings of 2").check()
    page.get_by_text("v → w → x → y").click()
    page.reload()
    assert (opened(page), page.get_by_label("Hide rings of 2").is_checked()) == ("vwxy", True)
    assert listed(page) == ["abcde", "vwxy"]
    page.go_back()
    assert opened(page) == "abcde"
    page.go_back()
    assert (opened(page), page.get_by_label("Hide rings of 2").is_checked()) == (pair, False)
    page.go_back()
    assert (opened(page), "#" in page.url) == ("abcde", False)

    page.goto(link.replace("#ring=", "#"))
    assert opened(page) == pair, "release 0.8.0 wrote the bare id"
    page.goto(f"{link}0")
    assert page.locator(".opened").is_hidden() and "has no ring with the id" in page.inner_text(
        "main"
    )


def test_print_shows_the_open_ring_alone(show, cases):
    page = show(cases)
    page.get_by_text("v → w → x → y").click()
    text, n_pages = printed(page)
    assert n_pages == 1 and "49,970.00" in text and "from 'amount'" in text
    assert not {*"bcdepq", "shop"} & set(text.split())


def test_the_queue_is_filtered_and_a_case_shows_the_commands_that_decide_it(show, offline):
    ledger_with(ALL_FOUR).to_csv(offline.folder / "my ledger.csv", index=False)

    def page_now():
        offline("report", "my ledger.csv", "--decisions", "d.jsonl", "--window", "3d")
        return show((offline.folder / "loopwise-report.html").read_text("utf-8"))

    page = page_now()
    page.get_by_label("Shape").select_option("ring")
    (dismiss, _, hand_over), link = texts(page, ".commands code"), page.url
    offline(*shlex.split(dismiss)[1:-1], HOSTILE)
    page = page_now()
    assert sorted(texts(page, ".ranking b")) == ["chain", "funnel", "split"]
    page.goto(link)
    assert page.get_by_label("Status").input_value() == "all" and opened(page) == "abcd"
    assert texts(page, "blockquote") == [HOSTILE] and "--reopen" in texts(page, "code")[0]
    page.get_by_label("Shape").select_option("")
    page.get_by_label("Status").select_option("dismissed")
    assert [row["status"] for row in saved(page, "#cases")] == ["dismissed"]

    offline(*shlex.split(hand_over)[1:])
    page = show(next(offline.folder.glob("case-*.html")).read_text("utf-8"))
    assert (opened(page), texts(page, "blockquote")) == ("abcd", [HOSTILE])
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as JSON").click()
    assert json.loads(download.value.path().read_text())["decisions"][0]["note"] == HOSTILE
    text, n_pages = printed(page)
    assert n_pages == 1 and "Save as" not in text and "window = 3d" in text


@pytest.mark.parametrize("name_of", LONG_NAMES.values(), ids=LONG_NAMES)
def test_long_names_and_large_sums_are_whole_on_a_laptop_and_a_phone(show, name_of):
    frame = ledger_with([*ALL_FOUR, *split(300, "k1 k2 k3", "i", "j"), *path("j l o i", 3540, 306)])
    frame[["from", "to"]], frame["amount"] = frame[["from", "to"]].map(name_of), frame.amount * 1e6
    found = lw.score(frame, "cases", KEYS).to_pandas("cases")
    page = show(report_of(frame, algorithms="cases", projection=KEYS))
    for size in (LAPTOP, PHONE):
        page.set_viewport_size(size)
        for row, names in zip(page.locator("tr.finding").all(), found["nodes"], strict=True):
            row.click()
            assert 0 <= page.locator(".title").bounding_box()["y"] < size["height"] - 100
            drawn = texts(page, ".drawing .account text")
            assert len(set(drawn) & set(names)) >= min(len(names), 11)
            assert_apart(page, ".drawing :is(.account, .amount, .when, .step)")
            assert page.evaluate(ILLEGIBLE, ".findings") == []
        assert page.evaluate("document.documentElement.scrollWidth") == size["width"]
    page = show(report_of(frame, case=found["id"][0], projection=KEYS))
    assert page.evaluate(ILLEGIBLE, "main") == []


def test_short_names_have_room_beside_a_large_sum_on_a_phone(show, tmp_path):
    names = [f"MT84{number:08}" for number in range(4)]
    page = show(report_on(ledger_file(tmp_path, ring_of(names, 12_650_338.17, 1))))
    page.set_viewport_size(PHONE)
    page.reload()
    assert page.evaluate(ILLEGIBLE, ".findings") == []


def test_amounts_are_named_and_epoch_times_are_saved_as_dates(show):
    ledger = {"from": [*"ab"], "to": [*"ba"], "at": [1_767_225_600, 1_767_229_200]}
    ledger |= {"amount": [5e6, 5e6], "amount_eur": [14_550, 14_500], "currency": ["HUF"] * 2}
    rules = {"algorithms": {"rings": {"time": "at", "window": "1d"}}}
    keys = {"amount": "amount_eur", "relationship_filters": "amount > 5"}
    html = report_of(ledger, **rules, projection=keys)
    page = show(html)
    assert "HUF" not in html and "amount_eur" in texts(page, ".steps th")
    assert "Filters: amount > 5." in page.inner_text(".method")
    (row,) = saved(page)
    assert row["first"] == json.loads(row["times"])[0] == "2026-01-01T00:00:00+00:00"
    assert "HUF" in report_of(ledger, **rules, projection={"amount": "amount"})


def test_charts_are_in_plain_words_and_a_pair_has_two_arrows(show):
    edges = {"from": [*"abcdc"], "to": [*"bcdaa"]}
    every = ["betweenness", "cyclestats"]
    page = show(report_of(edges, algorithms=every, projection={"direction": "undirected"}))
    assert not re.search(r"Eq\.|\(k|\(h\)|log10", page.inner_text("main"))
    assert "Connected nodes are 1.17 apart on average." in texts(page, ".conclusion")[1]
    assert texts(page, ".dots title")[-1] == "length of the cycle: 4\nnumber of cycles: 1"
    page = show(report_of({"from": [*"ab"], "to": [*"ba"]}, algorithms="cycles"))
    there, back = (
        [float(n) for n in re.findall(r"[\d.]+", each.get_attribute("d"))]
        for each in page.locator(".links path").all()
    )
    assert abs(complex(*there[:2]) - complex(*back[2:])) > 6
