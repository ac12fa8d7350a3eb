"""A description as a page for people. Data reaches it only through `escape`."""

import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from html import escape
from itertools import groupby
from urllib.parse import urlencode

from stip.kernel import Lookup, Reader, Survey
from stip.search.labels import Labels
from stip.search.linked.description import (
    Change,
    Description,
    Moment,
    Section,
    Selection,
    Statement,
)
from stip.search.linked.prose import without_markup
from stip.search.linked.style import STYLE
from stip.search.profile import Profile
from stip.terms import RDF, Term, is_blank, is_literal, split_literal
from stip.times import to_datetime

POLICY = (
    f"default-src 'none'; style-src 'sha256-{b64encode(sha256(STYLE.encode()).digest()).decode()}';"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
FORMATS = {"turtle": "Turtle", "jsonld": "JSON-LD", "ntriples": "N-Triples", "rdfxml": "RDF/XML"}

_UNFOLDED = 8  # values of a property, or changes of a commit, that show at first
_LONGEST_LABEL = 200
_LONGEST_LEAD = 500
_LONGEST_TEXT = 20_000
_WEB = re.compile(r"<https?://[^/]", re.IGNORECASE)
_SCRIPT = re.compile(r"<(?:javascript|vbscript|data):", re.IGNORECASE)


class Page:
    def __init__(
        self,
        description: Description,
        wanted: Selection,
        reader: Reader,
        profile: Profile,
        languages: tuple[str, ...],
    ) -> None:
        self._description, self._wanted, self._resource = description, wanted, wanted.resource
        self._lookup, self._survey = Lookup(reader), Survey(reader)
        self._profile, self._languages = profile, languages
        self._labels = Labels(self._lookup, profile, languages)
        self._label = cache(self._find_label)

    def html(self) -> str:
        formats = " · ".join(
            _link(_address(self._resource, format=name), title) for name, title in FORMATS.items()
        )
        body = [
            self._sections("out", "Details"),
            self._sections("in", "Referred to by"),
            self._paging(),
            self._history(),
        ]
        return (
            '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{escape(self._label(self._resource))}</title>\n<style>{STYLE}</style>\n"
            f"<header>{self._header()}</header>\n<main>\n{''.join(body)}</main>\n"
            f"<footer>As of commit {self._description.commit}. As data: {formats}</footer>\n"
        )

    def _header(self) -> str:
        resource = self._resource
        classes = self._lookup.objects(resource, f"<{RDF}type>")[:_UNFOLDED]
        kinds = sorted({self._words(each) for each in classes if not is_literal(each)})
        name = _name(resource)
        lines = [
            f'<p class="kinds">{escape(" · ".join(kinds))}</p>',
            f'<h1 dir="auto">{escape(self._label(resource))}</h1>',
            f'<p class="quiet">{_link(name, name) if _WEB.match(resource) else escape(name)}</p>',
        ]
        if (note := self._labels.value(resource, self._profile.notes)) and is_literal(note):
            text, language, _ = split_literal(note)
            lead = escape(_shortened(without_markup(text), _LONGEST_LEAD))
            lines.append(f'<p class="lead" dir="auto" lang="{language}">{lead}</p>')
        return "\n".join(lines)

    def _sections(self, direction: str, title: str) -> str:
        sections = [each for each in self._description.sections if each.direction == direction]
        sections.sort(key=lambda section: self._words(section.property))
        return _titled(title, "".join(map(self._section, sections))) if sections else ""

    def _section(self, section: Section) -> str:
        values: dict[Term, list[Statement]] = {}
        for each in section.statements:
            values.setdefault(each.triple[2 if section.direction == "out" else 0], []).append(each)
        items = [
            f'<li><span>{self._term(value)}</span> <small class="origin">'
            f"{''.join(map(self._origin, values[value]))}</small></li>\n"
            for value in sorted(values, key=self._order)
        ]
        shown = _folded(items) if self._wanted.per_section else f"<ul>{''.join(items)}</ul>"
        if self._wanted.per_section and section.total > len(items):
            by = {"property": _name(section.property), "direction": section.direction}
            everything = _link(_address(self._resource, **by), f"See all {section.total:,}")
            shown += f'<span class="quiet">{everything}</span>'
        words = self._words(section.property)
        name = words[:1].upper() + words[1:] if section.direction == "out" else f"As “{words}”"
        title = escape(_name(section.property))
        return f'<div><dt title="{title}">{escape(name)}</dt><dd>{shown}</dd></div>\n'

    def _origin(self, statement: Statement) -> str:
        return f"<span>{self._source(statement)}{_when(statement.added, ' · ')}</span>"

    def _source(self, statement: Statement) -> str:
        if not (source := statement.source):
            return ""
        label = self._labels.find(source)
        name = split_literal(label).text if label else re.sub("^https?://", "", _name(source))
        title, shown = _name(source), _shortened(name, 60)
        if _WEB.match(source):
            return f"{_link(title, shown)} · "
        return f'<span title="{escape(title)}">{escape(shown)}</span> · '

    def _paging(self) -> str:
        wanted, total = self._wanted, self._description.total
        if wanted.per_section:
            if not total:
                return '<p class="lead">Every statement about this has been removed.</p>\n'
            if sum(section.total for section in self._description.sections) == total:
                return ""
            return f"<nav>{_link(_address(self._resource, offset=0), 'See everything')}</nav>\n"
        by = {"property": wanted.property and _name(wanted.property), "direction": wanted.direction}
        last = min(wanted.offset + wanted.limit, total)
        parts = [
            _link(_address(self._resource), "Overview"),
            f"<span>{min(wanted.offset + 1, last):,}–{last:,} of {total:,}</span>",
        ]
        before = max(wanted.offset - wanted.limit, 0) if wanted.offset else None
        for text, offset in (("Previous", before), ("Next", self._description.next)):
            if offset is not None:
                address = _address(self._resource, **by, limit=wanted.limit, offset=offset)
                parts.append(_link(address, text))
        return f'<nav aria-label="Pages">{"".join(parts)}</nav>\n'

    def _history(self) -> str:
        changes, since = self._description.changes, self._description.since
        if not changes:
            return ""
        commits = [
            f"<div><dt>{_when(moment, '<br>')}</dt>"
            f"<dd>{_folded(list(map(self._change, group)))}</dd></div>\n"
            for moment, group in groupby(changes, lambda change: change.moment)
        ]
        notes = [f"These are the last {len(changes)}."] * (len(changes) == self._wanted.changes)
        if since is None:
            notes.append("This server keeps no record of removals.")
        else:
            start = f"after commit {since}" if since else "since the first commit"
            notes.append(f"Removals are on record {start}.")
        note = f'<p class="quiet">{" ".join(notes)}</p>\n'
        return _titled("Recent changes", "".join(commits)) + note

    def _change(self, change: Change) -> str:
        subject, predicate, value = change.statement.triple
        words = f'<span class="quiet">{escape(self._words(predicate))}</span>'
        if subject == self._resource:
            said = f"{words} {self._term(value, _LONGEST_LEAD)}"
        else:
            said = f'{self._term(subject)} {words} <span class="quiet">this</span>'
        kind = "added" if change.adds else "removed"
        source = self._source(change.statement).removesuffix(" · ")
        return (
            f'<li class="{kind}"><span><b>{kind.title()}</b> {said}</span>'
            f' <small class="origin">{source}</small></li>\n'
        )

    def _term(self, term: Term, longest: int = _LONGEST_TEXT) -> str:
        if is_literal(term):
            text, language, _ = split_literal(term)
            shown = escape(_shortened(text, longest))
            tag = f" <small>{language}</small>" if language else ""
            return f'<bdi class="text" lang="{language}">{shown}</bdi>{tag}'
        if _SCRIPT.match(term):
            return escape(_shortened(_name(term), _LONGEST_LABEL))
        if _WEB.match(term) and not self._survey.page(
            (term, None, None, None), 0, 1, 1
        ):  # described elsewhere
            outside = f"<small>{_link(_name(term), '↗', 'Open at its own site')}</small>"
            return f"{_link(_address(term), self._label(term), _name(term))} {outside}"
        return _link(_address(term), self._label(term), _name(term))

    def _find_label(self, term: Term) -> str:
        if label := self._labels.find(term):
            return _shortened(without_markup(split_literal(label).text), _LONGEST_LABEL) or "…"
        kinds = self._lookup.objects(term, f"<{RDF}type>")
        if kinds and not is_literal(kind := min(kinds)):
            return f"Unnamed {self._words(kind)}"
        name = re.sub(r"^https?://(www\.)?", "", _name(term))
        return "Unnamed" if is_blank(term) else _shortened(name, _LONGEST_LABEL)

    def _words(self, term: Term) -> str:
        """A class or property. Without a label, `P4_has_time-span` gives "has time-span"."""
        if label := self._labels.find(term):
            return _shortened(split_literal(label).text, _LONGEST_LABEL)
        name = re.sub(r"^[EP]\d+[a-z]?_", "", re.split("[/#:]", _name(term).rstrip("/#"))[-1])
        spaced = re.sub("_|(?<=[a-z])(?=[A-Z])", " ", name).lower()
        return _shortened(spaced, _LONGEST_LABEL) or _name(term)

    def _order(self, term: Term) -> tuple[int, str, str]:
        if not is_literal(term):
            return 0, self._label(term).casefold(), term
        text, language, _ = split_literal(term)
        liked, main = (*self._languages, ""), language.partition("-")[0]
        return liked.index(main) if main in liked else len(liked), language, text


def _name(term: Term) -> str:
    return term if is_blank(term) else term[1:-1]


def _address(resource: Term, **parameters: object) -> str:
    """Relative, so that it holds behind a proxy too."""
    given = {name: value for name, value in parameters.items() if value is not None}
    return "resource?" + urlencode({"iri": _name(resource), **given})


def _link(address: str, text: str, title: str = "") -> str:
    titled = f' title="{escape(title)}"' if title else ""
    return f'<a href="{escape(address)}"{titled} dir="auto">{escape(text)}</a>'


def _when(moment: Moment, separator: str) -> str:
    time = to_datetime(moment.time)
    shown = f"{time.day} {time:%b %Y, %H:%M} UTC"
    exact = time.isoformat(timespec="seconds")
    return f'<time datetime="{exact}">{shown}</time>{separator}commit {moment.commit}'


def _titled(title: str, rows: str) -> str:
    return f"<h2>{title}</h2>\n<dl>\n{rows}</dl>\n"


def _folded(items: list[str]) -> str:
    if len(items) <= _UNFOLDED + 2:
        return f"<ul>{''.join(items)}</ul>"
    first, rest = "".join(items[:_UNFOLDED]), "".join(items[_UNFOLDED:])
    more = f"<summary>{len(items) - _UNFOLDED:,} more</summary>"
    return f"<ul>{first}</ul><details>{more}<ul>{rest}</ul></details>"


def _shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[:longest].rstrip() + "…"
