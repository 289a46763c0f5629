"""Format the help. Typer's own shows Python's types, and leaves little room for the text."""

from collections import defaultdict
from collections.abc import Iterable
from inspect import cleandoc
from typing import Any

from typer.core import TyperCommand, TyperGroup

Sections = dict[str, list[tuple[str, str]]]

_EXAMPLES = "\n\nExamples:\n"


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        names = (_name(each) if each.required else f"[{_name(each)}]" for each in arguments)
        _write(self, ctx, formatter, " ".join([*names, "[OPTIONS]"]), {})


class Group(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args:
            print(ctx.get_help())
            ctx.exit(2)
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        by_purpose = defaultdict(list)
        for name, command in self.commands.items():
            purpose = getattr(command, "rich_help_panel", None) or "Commands"
            by_purpose[purpose].append((name, _summary(command)))
        _write(self, ctx, formatter, "COMMAND [OPTIONS]", by_purpose)


def description_and_examples(command: Any) -> tuple[str, str]:
    """Split a command's docstring, which may end in a paragraph of examples."""
    description, _, examples = cleandoc(command.help).partition(_EXAMPLES)
    return description, examples


def parameters_by_section(parameters: Iterable[Any]) -> Sections:
    """Return the name and the help of each parameter, under the title of its section."""
    sections: Sections = defaultdict(list, {"Arguments": [], "Options": []})
    for each in parameters:
        if each.hidden:
            continue
        if each.param_type_name == "argument":
            sections["Arguments"].append((_name(each), _sentences(each)))
        else:
            sections[each.rich_help_panel or "Options"].append((_flags(each), _sentences(each)))
    return {title: rows for title, rows in sections.items() if rows}


def _write(command: Any, ctx: Any, formatter: Any, usage: str, subcommands: Sections) -> None:
    description, examples = description_and_examples(command)
    formatter.write_usage(ctx.command_path, usage)
    formatter.write_paragraph()
    formatter.write_text(description)
    for title, rows in (subcommands | parameters_by_section(command.get_params(ctx))).items():
        with formatter.section(title):
            formatter.write_dl(rows, col_max=26)
    if examples:
        # The examples are written directly, since the formatter would wrap them.
        formatter.write(f"{_EXAMPLES[1:]}{examples}\n".replace("\n    ", "\n  "))


def _summary(command: Any) -> str:
    return cleandoc(command.help).partition("\n")[0]


def _name(parameter: Any) -> str:
    return str(parameter.metavar or parameter.name.upper())


def _flags(option: Any) -> str:
    flags = ", ".join(
        [*sorted(option.opts, key=lambda flag: flag[1] == "-"), *option.secondary_opts]
    )
    return flags if option.is_flag else f"{flags} {_name(option)}"


def _sentences(parameter: Any) -> str:
    has_default = not getattr(parameter, "is_flag", False) and parameter.default is not None
    shows_it = has_default and not parameter.required
    return f"{parameter.help}{f' The default is {parameter.default}.' if shows_it else ''}"
