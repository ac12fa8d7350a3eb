"""The flags of `stip serve` for what the pages may take from other sites."""

import re
from typing import Annotated

import typer

from stip.cli.flags import flag

_HOST = r"[a-z0-9-]+(?:\.[a-z0-9-]+)*(?::[0-9]{1,5})?"
_TILES = re.compile(rf"https?://{_HOST}/[!-~]*")


def _tiles(text: str) -> str:
    if not (_TILES.fullmatch(text) and sorted(re.findall(r"\{(.*?)\}", text)) == ["x", "y", "z"]):
        example = "https://tile.example.org/{z}/{x}/{y}.png"
        raise typer.BadParameter(f"expected a URL such as {example}, not {text!r}")
    return text


ImageOrigins = Annotated[
    str, flag("image-origins", "LIST", "Sites whose pictures of works the pages may show.")
]
MapTiles = Annotated[
    str | None, flag("map-tiles", "URL", "Tiles for maps, with {z}, {x} and {y}.", parser=_tiles)
]
MapCredit = Annotated[str | None, flag("map-credit", "TEXT", "The credit that those tiles need.")]


def image_origins_of(text: str) -> list[str]:
    origins = [each.lower().removesuffix("/") for each in text.replace(",", " ").split()]
    for origin in origins:
        if not re.fullmatch(f"https?://{_HOST}", origin):
            cause = f"expected an origin such as https://images.example.org, not {origin!r}"
            raise typer.BadParameter(cause, param_hint="--image-origins")
    return origins
