"""Write the manual's references for Python and for the commands, from the code.

Run `make references` after changing a public docstring or a command's help.
"""

import inspect
import re
import textwrap
from pathlib import Path

import typer

import loopwise as lw
from loopwise_cli.help import description_and_examples, parameters_by_section
from loopwise_cli.main import app

DOCS = Path(__file__).parents[1] / "docs"
GENERATED = "<!-- Generated from the code by `make references`. Do not edit. -->"
PUBLIC_METHODS = re.compile(r"from_(edges|scipy|networkx|file)$|to_(arrow|pandas|networkx)$")


def public_objects():
    """Return each public function, class and method by its name."""
    found = {}
    for name in sorted(lw.__all__, key=lambda name: (name[0].isupper(), name)):
        found[name] = getattr(lw, name)
        if inspect.isclass(found[name]):
            for method in filter(PUBLIC_METHODS.match, vars(found[name])):
                found[f"{name}.{method}"] = getattr(found[name], method)
    return found


def sections_of(public):
    """Split a docstring into its description, under "", and sections such as "Args"."""
    description, *rest = re.split(r"\n\n(\w+):\n", inspect.cleandoc(public.__doc__))
    return {"": description} | {
        title: re.sub(r"(?m)^    ", "", text)
        for title, text in zip(rest[::2], rest[1::2], strict=True)
    }


def entries_of(section):
    """Return what a section such as "Args" says about each name."""
    return dict(line.split(": ", 1) for line in section.replace("\n    ", " ").splitlines())


def signature_of(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(bare))


def table(titles, rows):
    lines = [titles, ["---"] * len(titles), *rows]
    cells = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def python_reference():
    objects = public_objects()
    parts = [
        "# Python reference",
        GENERATED,
        "These are all the public names. The examples assume `import loopwise as lw`, and start "
        "in the top folder of the checkout. Their `driver` is a `neo4j.Driver` for a database "
        "that holds the cases of [the tutorial](tutorial.md), under the prefix `lw_`.",
        ", ".join(f"[`{name}`](#{anchor(name)})" for name in objects if "." not in name),
    ]
    for name, public in objects.items():
        parts.append(f"{'###' if '.' in name else '##'} {heading_of(name)}")
        if not inspect.isclass(public):
            parts.append(f"`{name}{signature_of(public)}`")
        for title, text in sections_of(public).items():
            if title in ("Args", "Attributes"):
                rows = [(f"`{key}`", meaning) for key, meaning in entries_of(text).items()]
                parts.append(table(["Parameter" if title == "Args" else "Attribute", ""], rows))
            elif title == "Raises":
                parts += [f"**Raises `{key}`:** {why}" for key, why in entries_of(text).items()]
            elif title == "Example":
                parts.append(f"```pycon\n{text}\n```")
            else:
                parts.append(f"**{title}:** {text}" if title else text)
    return "\n\n".join(parts) + "\n"


def heading_of(name):
    # `rings` and `Rings` would otherwise have the same anchor.
    return f"class {name}" if name[0].isupper() and "." not in name else name


def anchor(name):
    return re.sub(r"[^\w-]", "", heading_of(name).lower().replace(" ", "-"))


def commands_in(group, path="loopwise"):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_in(command, f"{path} {name}")
        else:
            yield f"{path} {name}", command


def command_reference():
    commands = dict(commands_in(typer.main.get_command(app)))
    parts = [
        "# Command reference",
        GENERATED,
        "Every command prints the same with `--help`. A group of flags that several commands "
        "have alike is listed under the first of them.",
        ", ".join(f"[`{name.removeprefix('loopwise ')}`](#{anchor(name)})" for name in commands),
    ]
    first_with = {}
    for name, command in commands.items():
        description, examples = description_and_examples(command)
        parts += [f"## {name}", description, f"```sh\n{textwrap.dedent(examples)}\n```"]
        repeated = []
        for title, rows in parameters_by_section(command.params).items():
            first = first_with.setdefault((title, *rows), name)
            if first == name or len(rows) == 1:
                parts.append(table([title, ""], [(f"`{flags}`", text) for flags, text in rows]))
            else:
                repeated.append(f"- {title}: as for [`{first}`](#{anchor(first)}).")
        if repeated:
            parts.append("\n".join(repeated))
    return "\n\n".join(parts) + "\n"


REFERENCES = {"reference-python.md": python_reference, "reference-commands.md": command_reference}

if __name__ == "__main__":
    for file_name, build in REFERENCES.items():
        (DOCS / file_name).write_text(build(), "utf-8")
