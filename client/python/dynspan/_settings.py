"""What a graph is asked to promise."""

import dataclasses
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Settings:
    """As in dynspan.proto. None stands for the default."""

    stretch: float
    weighted: bool = False
    named: bool = False
    max_repairs: int | None = None
    max_search_steps: int | None = None
    max_detour_hops: int | None = None
    upkeep: Literal["auto", "off"] = "auto"
    routers: Literal["auto", "always", "off"] = "auto"
    faults: int = 0
    vertex_faults: int = 0
    fault_degree: int = 0
    max_degree: int = 0
    reported: bool = False
    default_lifetime_seconds: float = 0


def differences(wanted: Settings, present: Settings) -> list[str]:
    """Such as "stretch=3.0, not 5". What `wanted` leaves to the server agrees with any value."""
    values = dataclasses.asdict(wanted)
    values["default_lifetime_seconds"] = wanted.default_lifetime_seconds or None
    return [f"{name}={getattr(present, name)!r}, not {value!r}" for name, value in values.items()
            if value not in (None, getattr(present, name))]
