"""Values, points, sizes and lengths of time as they are shown to users."""

import math
from collections.abc import Mapping, Sequence
from typing import Any


def show(value: Any, digits: int = 10) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def describe(point: Mapping[str, Any], digits: int = 10) -> str:
    return ", ".join(f"{name}={show(value, digits)}" for name, value in point.items()) or "the only run"


def show_bytes(count: float) -> str:
    power = min(max(int(math.log10(max(count, 1)) // 3), 1), 5)
    return f"{count / 1000**power:,.1f} {' kMGTP'[power]}B"


def show_seconds(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 1):,.0f} s"


def listed(kind: str, remarks: Sequence[str], most: int | None) -> list[str]:
    """A line for each remark, up to `most`, and then one for the rest."""
    lines = [f"{kind}: {remark}" for remark in remarks[:most]]
    if most and len(remarks) > most:
        lines.append(f"{kind}: and {len(remarks) - most:,} more; 'fracrd status --all' lists them")
    return lines
