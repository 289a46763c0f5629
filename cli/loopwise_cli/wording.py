"""Word the settings in messages as the flags of the command that is running."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from loopwise.jobs.registry import QUESTIONS
from loopwise_algorithms.messages import as_keyword, worded
from loopwise_cli.flag_groups import EDGES
from loopwise_cli.setting_flags import SettingFlag


@dataclass
class _Flags:
    generated: Sequence[SettingFlag] = ()
    own: Collection[str] = ()  # the command's parameters, which are named like their flags

    def __call__(self, name: str, value: Any) -> str:
        short = name.removeprefix("algorithms.").removeprefix("projection.")
        key = ".".join(part for part in short.split(".") if not part.isdecimal())
        # A command with no direction of its own may still give a hint on that of a later one.
        shared = (*self.generated, *(EDGES if value else ()))
        if name not in self.own:
            for each in shared:
                if key in each.settings and (as_flag := each.as_flag(value)):
                    return as_flag
        question, _, of_question = key.partition(".")
        key = of_question if question in QUESTIONS else key
        if key in self.own:
            return f"--{key.replace('_', '-')}" + (
                "" if value is None or value is True else f" {value}"
            )
        if value is not None and any("assignments" in each.settings for each in self.generated):
            return f"--set {key}={value}"
        return short if value is None else as_keyword(short, value)


_running = _Flags()


def use_flags(generated: Sequence[SettingFlag], own: Collection[str]) -> None:
    """Say which flags the running command has."""
    _running.generated, _running.own = generated, own


def in_flags(text: str) -> str:
    return worded(text, _running)
