"""Values of NumPy, Python and the Neo4j driver as JSON can hold them."""

import math
from collections.abc import Mapping
from typing import Any


def json_value(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {key: json_value(item) for key, item in value.items()}
    if hasattr(value, "iso_format"):
        return value.iso_format().replace(".000000000", "")
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return json_value(value.tolist())
    return [json_value(item) for item in value] if isinstance(value, list | tuple) else str(value)


def json_list(values: Any) -> list[Any]:
    return list(values.tolist() if hasattr(values, "tolist") else values)
