"""The settings of any algorithm that needs the payments' times."""

from loopwise_connectors.database.names import Name
from loopwise_connectors.settings import Model
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.times import TimeUnit


class TimeSettings(Model):
    """These three are aliases of the projection's keys, whose values a job copies into them."""

    time: Name | None = None
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None

    @property
    def needing_time(self) -> list[str]:
        """The settings that were given and cannot do without a time."""
        return [name for name in ("time_unit", "date_order") if getattr(self, name)]

    @property
    def unit_in_force(self) -> TimeUnit | None:
        """The unit of times that are numbers."""
        return self.time_unit


def time_unit_of(settings: Model) -> TimeUnit | None:
    """Return the unit in force for any algorithm's settings, or None if it reads no times."""
    return settings.unit_in_force if isinstance(settings, TimeSettings) else None
