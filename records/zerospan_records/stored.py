"""The base of all that is stored as JSON."""

from pydantic import BaseModel, ConfigDict


class Stored(BaseModel):
    """Fields are only ever added, and then with a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
