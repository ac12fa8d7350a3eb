"""Finds the ready-made subscriptions and the example streams."""

from pathlib import Path
from typing import Literal


def examples(folder: Literal["streams", "subscriptions"]) -> Path:
    """Inside the package when installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder
