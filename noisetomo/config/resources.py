"""Settings that divide the work into jobs."""

from typing import Annotated, Literal

from pydantic import Field

from noisetomo.config.base import Count, Settings


class ResourceSettings(Settings):
    """How much a job may take on. These leave the results as they are."""

    memory_mb: Annotated[Count, Field(ge=400)] = Field(
        default=1000,
        description="Memory that a job aims to stay under, by working in pieces. "
        "Changing it reruns nothing.",
    )
    block_months: Literal[1, 2, 3, 4, 6, 12] = Field(
        default=1,
        description="Calendar months in a block. A block is the unit of work and of storage.",
    )
