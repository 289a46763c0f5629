"""Make flags from the settings models. A setting has one if its type is annotated with a `Flag`."""

import shlex
import types
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

from typer import Option

from loopwise.jobs.job import merge, nested
from loopwise_algorithms.errors import InputError
from loopwise_connectors.settings import Flag

Keys = dict[str, Any]  # the values of the flags that were given, nested as in a job file

_VALUE_NAMES: dict[type, str] = {int: "N", float: "NUMBER", str: "NAME", Path: "FILE", list: "NAME"}


@dataclass(frozen=True, kw_only=True)
class SettingFlag:
    flag: Flag  # with its names filled in
    path: tuple[str, ...]  # where its value goes in the `Keys`
    settings: tuple[str, ...]  # the names by which messages know it
    type: type
    defaults: tuple[tuple[str, Any], ...] = ()  # each with the algorithm that has it, if any
    panel: str | None = None

    @property
    def long_name(self) -> str:
        return self.flag.names.split()[-1].partition("/")[0]

    @property
    def parameter(self) -> str:
        return "setting_" + self.long_name.strip("-").replace("-", "_")

    def annotation(self) -> Any:
        """Return the type of its parameter, for Typer. None stands for a flag that is left out."""
        is_switch = bool(self.flag.sets)
        text = self.flag.help + ("" if is_switch else self._more_help())
        value = None if is_switch else self.flag.value or _VALUE_NAMES[self.type]
        option = Option(
            *self.flag.names.split(), help=text, metavar=value, rich_help_panel=self.panel
        )
        kind: Any = bool if is_switch else list[str] if self.type is list else self.type
        return Annotated[kind | None, option]

    def as_flag(self, value: Any) -> str | None:
        """Return the flag as it is typed to give this value, or None if it cannot give it."""
        if value is None:
            return self.long_name
        if not self.flag.sets:
            return f"{self.long_name} {shlex.quote(str(value))}"
        return dict(zip(self.flag.sets, self.flag.names.split("/"), strict=True)).get(value)

    def _more_help(self) -> str:
        if self.type is list:
            return " Repeat it for several."
        shown = {
            owner: f"{value:g}" if isinstance(value, float) else str(value)
            for owner, value in self.defaults
            if value is not None
        }
        if len(set(shown.values())) > 1:
            each = (f"{value} for {owner}" for owner, value in shown.items())
            return f" The default is {' and '.join(each)}."
        return "".join(f" The default is {value}." for value in set(shown.values()))


def flags_of(
    model: Any,
    *path: str,
    only: Collection[str] | None = None,
    named: str = "",
    panel: str | None = None,
) -> list[SettingFlag]:
    """Return the flags of a model or dataclass, or of `only` those settings.

    Their values go under `path`. `named` is the table by which messages know the settings, as in
    "write.top", and begins the names of their flags.
    """
    flags = []
    for name, hint, default in _settings_of(model):
        if only is not None and name not in only:
            continue
        for flag in (each for each in _parts(hint) if isinstance(each, Flag)):
            kind = next((t for t in (bool, list, int, float, Path) if t in _parts(hint)), str)
            kind = list if dict in _parts(hint) else kind  # A mapping is given piece by piece.
            dashed = f"{named} {name}".strip().replace(" ", "-").replace("_", "-")
            if kind is bool and not flag.sets:
                names = flag.names or f"--{dashed}/--no-{dashed}"
                flag = replace(flag, names=names, sets=(True, False))
            flags.append(
                SettingFlag(
                    flag=replace(flag, names=flag.names or f"--{dashed}"),
                    path=(*path, name),
                    settings=(f"{named}.{name}" if named else name,),
                    type=kind,
                    defaults=(("", default),),
                    panel=panel,
                )
            )
    return flags


def keys_of(flags: Sequence[SettingFlag], parameters: Mapping[str, Any]) -> Keys:
    """Return the values of the flags that were given."""
    given: dict[tuple[str, ...], tuple[SettingFlag, Any]] = {}
    for each in flags:
        value = parameters[each.parameter]
        if value is None or value == []:
            continue
        if each.flag.sets:
            value = each.flag.sets[0 if value else 1]
        other, earlier = given.get(each.path, (each, value))
        if earlier != value and ("", earlier) not in other.defaults:
            raise InputError(f"Give {each.as_flag(value)} or {other.as_flag(earlier)}, not both.")
        given[each.path] = each, value
    keys: Keys = {}
    for path, (_, value) in given.items():
        keys = merge(keys, nested(path, value))
    return keys


def typed(flags: Sequence[SettingFlag], keys: Keys) -> list[str]:
    """Return the flags that give these keys, each with its value, as they are typed in a shell."""
    texts = []
    for each in flags:
        value: Any = keys
        for part in each.path:
            value = value.get(part) if isinstance(value, dict) else None
        if isinstance(value, dict):
            value = [f"{name}={item}" for name, item in value.items()]
        values = value if isinstance(value, list) else [value]
        texts += [each.as_flag(item) for item in values if item is not None]
    return list(filter(None, texts))


def _settings_of(model: Any) -> Iterator[tuple[str, Any, Any]]:
    """Yield each setting's name, its annotated type and its default."""
    if is_dataclass(model):
        hints = get_type_hints(model, include_extras=True)
        yield from ((each.name, hints[each.name], each.default) for each in fields(model))
        return
    for name, field in model.model_fields.items():
        hint = Annotated[field.annotation, None, *field.metadata]  # type: ignore[name-defined]
        yield name, hint, None if field.is_required() else field.default


def _parts(hint: Any) -> list[Any]:
    """Return the plain types and the annotations in a type, which may be a union."""
    if get_origin(hint) in (Annotated, Union, types.UnionType):
        return [part for each in get_args(hint) for part in _parts(each)]
    return [get_origin(hint) or hint]
