"""The settings of any algorithm that needs the payments' times."""

from datetime import timedelta
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from loopwise_algorithms.arrays import Array
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.names import Name
from loopwise_connectors.settings import Model
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.times import TimeUnit, is_known
from loopwise_connectors.values.windows import parse_window


class TimeSettings(Model):
    """Three aliases of the projection's keys for times. A job copies the values into them."""

    time: Name | None = None
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None

    @property
    def needing_time(self) -> list[str]:
        """Return the settings that were given and that need a time."""
        return [name for name in ("time_unit", "date_order") if getattr(self, name)]

    @property
    def unit_in_force(self) -> TimeUnit | None:
        """Return the unit of times that are numbers."""
        return self.time_unit


def _window_as_text(given: Any) -> str | None:
    if (length := parse_window(given)[0]) is None:
        return None
    return f"{float(length)}s" if isinstance(given, timedelta | np.timedelta64) else str(given)


# It is kept as text, which is how a run record holds it.
Window = Annotated[str | None, BeforeValidator(_window_as_text)]


class WindowSettings(TimeSettings):
    window: Window = None

    @property
    def unit_in_force(self) -> TimeUnit | None:
        """Return the unit of times that are numbers. A window such as 7d makes it seconds."""
        return self.time_unit or ("seconds" if parse_window(self.window)[1] else None)


def check_times(times: Array | None, settings: TimeSettings) -> None:
    """Refuse payments of which none has a time."""
    if times is not None and len(times) and not is_known(times).any():
        raise InputError(
            f"No payment has a {settings.time!r}. Check {setting('time')}, and the filters."
        )


def time_unit_of(settings: Model) -> TimeUnit | None:
    """Return the unit in force for any algorithm's settings, or None if it reads no times."""
    return settings.unit_in_force if isinstance(settings, TimeSettings) else None
