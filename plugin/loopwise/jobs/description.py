"""How a finding was searched for, as the JSON that is stored with a case and frozen with it."""

import json
from datetime import UTC, datetime
from importlib.metadata import version

from loopwise.findings.timing import moment_text
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Model

# Cases that were stored before release 0.14 have no description.
UNKNOWN_SEARCH = json.dumps(
    {"version": "", "time": "an unknown day", "source": "unknown", "projection": {}, "settings": {}}
)


def description_of_search(
    projection: Projection, settings: Model, source: str, run: tuple[str, datetime] | None = None
) -> str:
    """Describe a search as JSON.

    `source` names the database or the files. `run` has an earlier run's version and time.
    """
    found_with, time = run or (version("loopwise"), datetime.now(UTC))
    # A query's parameters may be personal data or secrets.
    keys = projection.model_dump(mode="json", exclude_defaults=True, exclude={"parameters"})
    described = {"version": found_with, "time": moment_text(time), "source": source}
    return json.dumps(
        described | {"projection": keys, "settings": settings.model_dump(mode="json")}
    )
