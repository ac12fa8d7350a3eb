"""The small parts of a resource's page."""

import re
from html import escape
from urllib.parse import urlencode

from stip.search.linked.description import Moment
from stip.terms import Term, is_blank
from stip.times import to_datetime

UNFOLDED = 8  # values of a property, or changes of a commit, that show at first


def name_of(term: Term) -> str:
    return term if is_blank(term) else term[1:-1]


def short_name(term: Term) -> str:
    return re.sub(r"^https?://(www\.)?|/$", "", name_of(term))


def address_of(resource: Term, **parameters: object) -> str:
    """Relative, so that it holds behind a proxy too."""
    given = {name: value for name, value in parameters.items() if value is not None}
    return "resource?" + urlencode({"iri": name_of(resource), **given})


def link(address: str, text: str, title: str = "") -> str:
    hint = f' title="{escape(title)}"' if title else ""
    return f'<a href="{escape(address)}"{hint} dir="auto">{escape(text)}</a>'


def when(moment: Moment, separator: str) -> str:
    time = to_datetime(moment.time)
    shown = f"{time.day} {time:%b %Y, %H:%M} UTC"
    exact = time.isoformat(timespec="seconds")
    return f'<time datetime="{exact}">{shown}</time>{separator}commit {moment.commit}'


def titled(title: str, rows: str) -> str:
    return f"<h2>{title}</h2>\n<dl>\n{rows}</dl>\n"


def folded(items: list[str]) -> str:
    if len(items) <= UNFOLDED + 2:
        return f"<ul>{''.join(items)}</ul>"
    first, rest = "".join(items[:UNFOLDED]), "".join(items[UNFOLDED:])
    more = f"<summary>{len(items) - UNFOLDED:,} more</summary>"
    return f"<ul>{first}</ul><details>{more}<ul>{rest}</ul></details>"
