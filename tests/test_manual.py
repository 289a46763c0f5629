"""The manual and the public docstrings agree with the code."""

import dataclasses
import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest

import loopwise as lw
from loopwise.jobs.job import Write
from loopwise.jobs.registry import ALGORITHMS
from loopwise_connectors.database.projection import Projection
from scripts.write_references import REFERENCES, entries_of, public_objects, sections_of

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
PUBLIC = public_objects()
FUNCTIONS = [name for name, each in PUBLIC.items() if not inspect.isclass(each)]
EXAMPLES = {name: sections_of(each).get("Example") for name, each in PUBLIC.items()}


@pytest.mark.parametrize("page", REFERENCES)
def test_the_references_are_up_to_date(page):
    is_current = (ROOT / "docs" / page).read_text("utf-8") == REFERENCES[page]()
    assert is_current, "Run `make references`."


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_describes_its_parameters_and_result_and_has_an_example(name):
    sections = sections_of(PUBLIC[name])
    described = [each.lstrip("*") for each in entries_of(sections.get("Args", ""))]
    parameters = [each for each in inspect.signature(PUBLIC[name]).parameters if each != "self"]
    assert described == parameters
    assert "Returns" in sections or sections[""].startswith("Return ")
    assert f"{name.split('.')[-1]}(" in sections["Example"]


@pytest.mark.parametrize(
    "name", [name for name in PUBLIC if dataclasses.is_dataclass(PUBLIC[name])]
)
def test_a_public_class_describes_its_fields(name):
    fields = [each.name for each in dataclasses.fields(PUBLIC[name]) if each.name[0] != "_"]
    assert list(entries_of(sections_of(PUBLIC[name])["Attributes"])) == fields


@pytest.fixture
def run_example(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)

    def run(name, **names):
        example = doctest.DocTestParser().get_doctest(
            EXAMPLES[name], {"lw": lw} | names, name, "", 0
        )
        failed, attempted = doctest.DocTestRunner().run(example)
        assert attempted > failed == 0

    return run


@pytest.mark.parametrize(
    "name", [n for n, text in EXAMPLES.items() if text and "driver" not in text]
)
def test_an_example_is_right(name, run_example):
    run_example(name)


@pytest.mark.parametrize("name", [n for n, text in EXAMPLES.items() if text and "driver" in text])
def test_an_example_on_a_database_is_right(name, run_example, db):
    lw.load(db.driver, "docs/examples/bank.csv", label="Account", type="PAID")
    projection = {"nodes": "Account", "amount": "Amount", "time": "Booked"}
    lw.enrich(db.driver, {"algorithms": "cases", "projection": projection})
    run_example(name, driver=db.driver)


@pytest.mark.parametrize("algorithm", ALGORITHMS.values(), ids=ALGORITHMS)
def test_the_manual_names_every_setting_and_property(algorithm):
    manual = "".join(page.read_text("utf-8") for page in PAGES if page.name not in REFERENCES)
    names = [
        *algorithm.settings.model_fields,
        *(f"lw_{each.name}" for each in algorithm.properties),
    ]
    names += [*lw.Job.model_fields, *Projection.model_fields, *Write.model_fields, *lw.queries()]
    assert not [name for name in names if f"`{name}`" not in manual]


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"
