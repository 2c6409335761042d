"""Which axis a dimension or a coordinate stands for, by its CF attributes or its name."""

import re
from collections.abc import Mapping
from typing import Any

_LONGITUDE = r"lons?|long|lng|longitudes?"
_NAMES = {
    "x": rf"[nr]?x[ct]?|{_LONGITUDE}|rlon|eastings?|east|west_east",
    "y": r"[nr]?y[ct]?|lats?|latitudes?|rlat|northings?|north|south_north",
    "z": r"n?z[ct]?|depth|height|altitude|lev|levels?|bottom_top",
    "t": r"t|times?|dates?|years?|months?|days?",
}
_UNIT_AT_THE_END = r"\s*[(\[].*|[_. ](?:[kcmuµ]?m|deg|degrees|dd|utm|coord|pos)$"
_UNITS = {"x": r"degrees?_?e(ast)?", "y": r"degrees?_?n(orth)?", "t": r"\w+ since .*"}


def axis_called(name: str) -> str | None:
    """x, y, z or t. `nav_lon`, `x_coord` and `Latitude (deg)` all count."""
    words = re.findall(r"[a-z]+", name.casefold())
    for candidates in (["_".join(words)], words):
        found = [axis for axis, pattern in _NAMES.items() if any(re.fullmatch(pattern, word) for word in candidates)]
        if len(found) == 1:
            return found[0]
    return None


def is_coordinate_name(name: str) -> bool:
    """Stricter, for variables and columns, where `lat` is a coordinate but `north_density` and `depth` are fields."""
    word = re.sub(_UNIT_AT_THE_END, "", name.casefold())
    return word == "z" or any(
        re.fullmatch(_NAMES[axis], word) and word[0] + word[-1] not in ("nx", "ny") for axis in "xy"
    )


def axis_declared(attributes: Mapping[Any, Any]) -> str | None:
    axis, standard_name, units = (str(attributes.get(key, "")).casefold() for key in ("axis", "standard_name", "units"))
    if axis in _NAMES:
        return axis
    by_units = (axis for axis, pattern in _UNITS.items() if re.fullmatch(pattern, units))
    return axis_called(standard_name) or next(by_units, "z" if "positive" in attributes else None)


def is_longitude(name: str, attributes: Mapping[Any, Any]) -> bool:
    units = str(attributes.get("units", "")).casefold()
    return bool(re.fullmatch(_LONGITUDE, name.casefold()) or re.fullmatch(_UNITS["x"], units))


def is_geographic(name: str, attributes: Mapping[Any, Any]) -> bool:
    """Whether a variable of any shape holds longitudes or latitudes, as `lat`, `nav_lon` and `lon_rho` do."""
    standard_name, units = (str(attributes.get(key, "")).casefold() for key in ("standard_name", "units"))
    spelt = re.sub(_UNIT_AT_THE_END, "", name.casefold())
    is_named = re.fullmatch(rf"(?:nav_)?(?:{_LONGITUDE}|lats?|latitudes?)(?:_rho|_?2d)?", spelt)
    return bool(is_named or standard_name in ("longitude", "latitude") or re.fullmatch(r"degrees?_(east|north)", units))
