"""What all settings share."""

import re
from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from shamal.core.errors import ShamalError, option

Height = Annotated[float, Field(ge=1, le=500)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Share = Annotated[float, Field(ge=0, lt=1)]
Positive = Annotated[float, Field(gt=0)]


class Settings(BaseModel):
    """Settings that refuse an unknown name or a bad value with a message a user can act on."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def _names(cls) -> list[str]:
        """Of its own settings, and of those in its sections."""
        sections = (f.default for f in cls.model_fields.values() if isinstance(f.default, Settings))
        return [*cls.model_fields, *(name for section in sections for name in section._names())]

    @classmethod
    def parse(cls, values: dict[str, Any], source: object = None) -> Self:
        """Validate values. `source` is their file; without one, errors name an argument."""
        try:
            return cls(**values)
        except ValidationError as error:
            problem = error.errors()[-1]
            names = [
                str(part) for part in problem["loc"] if re.fullmatch(r"[a-z_ ]+", str(part), re.I)
            ]
            cause = problem["msg"].removeprefix("Value error, ").rstrip(".")
            if problem["type"] == "extra_forbidden":
                close = get_close_matches(str(problem["loc"][-1]), cls._names(), 1)
                cause = "there is no such setting" + "".join(f"; the nearest is {n}" for n in close)
            elif problem["type"] == "less_than" and problem.get("ctx", {}).get("lt") == 1:
                cause = "write it as a share below 1, such as 0.08 for 8%"
            where = f"{source or 'Settings'}: {'.'.join(names)} = {problem['input']!r}"
            if source is None and names:
                where = option(names[0], values.get(names[0], problem["input"]))
            raise ShamalError(
                f"{where}: {cause[0].lower()}{cause[1:]}. See docs/configuration.md."
            ) from None
