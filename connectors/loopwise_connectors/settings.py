"""What all settings models share: they refuse unknown keys, and they describe their own flags."""

from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """Settings that refuse a key they do not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Flag:
    """A marker in a setting's `Annotated` type, which gives it a flag on the command line.

    The flag's name, type and default come from the setting. A setting without one is reached by
    `--set`.
    """

    help: str
    value: str = ""  # stands for the flag's value in the help
    names: str = ""  # separated by spaces, if the flag is not named after its setting
    sets: tuple[Any, ...] = ()  # makes it a switch: the value for "--on", and the one for "/--off"
