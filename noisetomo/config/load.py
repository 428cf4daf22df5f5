"""Reading a study's config file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from noisetomo.config.study import MADE_FOLDERS, StudySettings
from noisetomo.errors import ConfigError


def load_study(
    folder: Path | str = ".", overrides: Mapping[str, Any] | None = None
) -> StudySettings:
    """Read and check `config/config.yaml` of a study."""
    values = yaml.safe_load((Path(folder) / "config/config.yaml").read_text()) or {}
    values.update(overrides or {})
    made = [path for key, path in MADE_FOLDERS.items() if key in values]
    try:
        return StudySettings.model_validate(values, context={"root": folder, "made": made})
    except ValidationError as error:
        raise ConfigError(str(error)) from None
