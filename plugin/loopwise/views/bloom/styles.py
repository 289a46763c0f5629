"""Colours, sizes and captions, as a Bloom perspective writes them."""

from collections.abc import Sequence
from typing import Any

from loopwise.run.ranking import PERCENTILES

Json = dict[str, Any]
Bounds = tuple[float, float, float]  # low, middle and high

LOW = "#DCE6F1"
MIDDLE = "#F6B26B"
HIGH = "#C0262D"


def bounds_of(spread: Sequence[float] | None) -> Bounds:
    """Go up to the 99th percentile, so that one hub does not make all else look alike."""
    percentile = dict(zip(PERCENTILES, spread or [0.0] * len(PERCENTILES), strict=True))
    low = percentile[0]
    high = next((value for value in (percentile[99], percentile[100]) if value > low), low + 1)
    middle = percentile[90] if low < percentile[90] < high else (low + high) / 2
    return low, middle, high


def range_rule(
    number: int,
    based_on: str,
    bounds: Bounds,
    smallest: float,
    sets_size: bool = True,
    sets_color: bool = True,
) -> Json:
    low, middle, high = bounds
    return {
        "id": f"rule:{number}",
        "type": "range",
        "basedOn": based_on,
        "applySize": sets_size,
        "applyColor": sets_color,
        "minSize": smallest,
        "maxSize": 4,
        "size": 1,
        "minColor": LOW,
        "midColor": MIDDLE,
        "maxColor": HIGH,
        "color": MIDDLE,
        **dict.fromkeys(("minSizeValue", "minColorValue", "minPoint"), repr(low)),
        **dict.fromkeys(("maxSizeValue", "maxColorValue", "maxPoint"), repr(high)),
        "midColorValue": repr(middle),
        "condition": "between",
        "conditionValue": low,
        "rangeValue": high,
        "valuesMapper": [],
        "existingValues": [],
        "applyCaption": False,
        "captions": [],
        "textSize": 1,
        "textAlign": "top",
        "isTimeZoneConvertEnabled": False,
        "selectedTimeZone": "Z",
    }


def look(color: str, caption: str, kind: str) -> Json:
    entry: Json = {"key": caption, "type": kind, "isCaption": True, "inTooltip": True, "styles": []}
    if kind == "property":
        entry["isGdsData"] = False
    return {
        "color": color,
        "size": 1,
        "captionKeys": [],
        "captions": [entry],
        "textSize": 1,
        "textAlign": "top",
    }
