"""Adds the SPARQL function `century`, and channels that file notifications in a folder."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from rdflib import Literal


def century(date: Literal) -> int | None:
    """Of a year or a date in the common era. For anything else it has no value."""
    year = re.match(r"[0-9]{4}\b", date)
    return (int(year[0]) + 99) // 100 if year else None


FUNCTIONS = {"http://example.org/functions/century": century}


def open_folder(url: str) -> Callable[[dict[str, Any]], None]:
    """Takes `folder:/some/path`. What it raises keeps the server from starting."""
    folder = Path(unquote(urlsplit(url).path))
    folder.mkdir(exist_ok=True)

    def send(notification: dict[str, Any]) -> None:
        # A repeat has the same id, so it only writes the same file again.
        path = folder / f"{notification['id'].replace(':', '@')}.json"
        draft = path.with_suffix(".part")
        draft.write_text(json.dumps(notification))
        draft.replace(path)

    return send
