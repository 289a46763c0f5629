"""The settings of any algorithm that needs the payments' times."""

from typing import Annotated, Self, get_args

from pydantic import model_validator

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.projection import Name
from loopwise_connectors.files.options import DateOrderSetting
from loopwise_connectors.settings import Flag, Model
from loopwise_connectors.values.times import TimeUnit

_UNITS = ", ".join(get_args(TimeUnit))


class TimeSettings(Model):
    time: Annotated[
        Name | None, Flag("Take each payment's time from this property or column.", "PROP")
    ] = None
    time_unit: Annotated[
        TimeUnit | None, Flag(f"Say what the times count, if they are numbers: {_UNITS}.", "UNIT")
    ] = None
    date_order: DateOrderSetting = None

    @model_validator(mode="after")
    def _has_time_if_needed(self) -> Self:
        self.check_time_for("time_unit", "date_order")
        return self

    def check_time_for(self, *names: str) -> None:
        """Refuse any of these settings that is given without a time."""
        for name in names:
            if getattr(self, name) and not self.time:
                raise InputError(
                    f"{setting(name)} needs {setting('time')}, which names the payments' times"
                )

    @property
    def unit_in_force(self) -> TimeUnit | None:
        """The unit of times that are numbers."""
        return self.time_unit


def time_unit_of(settings: Model) -> TimeUnit | None:
    """Return the unit in force for any algorithm's settings, or None if it reads no times."""
    return settings.unit_in_force if isinstance(settings, TimeSettings) else None
