import re
import shlex

import pytest
import typer
from typer.testing import CliRunner

from loopwise_cli.main import app
from tests.released.record import commands

COMMANDS = dict(commands(typer.main.get_command(app)))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_is_in_sentences_and_its_examples_are_understood(name):
    text = CliRunner().invoke(app, [*name.split(), "--help"], prog_name="loopwise").output
    assert not re.search(r"<[\w\[\] ]+>", text)
    for parameter in (each for each in COMMANDS[name].params if not each.hidden):
        assert re.fullmatch(r"[A-Z]\w+ .+\.", parameter.help), parameter.name
        assert parameter.param_type_name == "argument" or parameter.opts[-1] in text

    for example in text.split("\nExamples:\n")[1].splitlines():
        assert example.startswith(f"  loopwise {name}")
        words = shlex.split(example)[1:]
        depth = 2 if words[0] in ("db", "plugin") else 1
        COMMANDS[" ".join(words[:depth])].make_context("loopwise", words[depth:])


@pytest.mark.parametrize("words", [["db"], ["plugin"]])
def test_a_group_alone_lists_its_commands(words):
    assert "Commands:" in CliRunner().invoke(app, words).output


def test_the_commands_are_grouped_by_purpose():
    text = CliRunner().invoke(app, []).output
    assert "Investigate a ledger of payments:\n  cases " in text
    assert "Commands:" not in text
