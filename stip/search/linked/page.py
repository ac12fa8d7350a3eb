"""A description as a page for people. Data reaches it only through `escape`."""

import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from html import escape
from itertools import groupby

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
from stip.search.linked.elements import (
    UNFOLDED,
    address_of,
    folded,
    link,
    name_of,
    short_name,
    titled,
    when,
)
from stip.search.linked.prose import LONGEST_LABEL, label_text, shortened, without_markup
from stip.search.linked.style import STYLE
from stip.search.profile import Profile
from stip.terms import TYPE, Term, is_blank, is_literal, split_literal

POLICY = (
    f"default-src 'none'; style-src 'sha256-{b64encode(sha256(STYLE.encode()).digest()).decode()}';"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
FORMATS = {"turtle": "Turtle", "jsonld": "JSON-LD", "ntriples": "N-Triples", "rdfxml": "RDF/XML"}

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
        self._origins: dict[tuple[Term | None, Moment], int] = {}  # footnotes, by what they say

    def html(self) -> str:
        formats = " · ".join(
            link(address_of(self._resource, format=name), title) for name, title in FORMATS.items()
        )
        body = [
            self._sections("out", "Details"),
            self._sections("in", "Referred to by"),
            self._paging(),
            self._sources(),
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
        classes = self._lookup.objects(resource, TYPE)[:UNFOLDED]
        kinds = sorted({self._words(each) for each in classes if not is_literal(each)})
        name = name_of(resource)
        lines = [
            f'<p class="kinds">{escape(" · ".join(kinds))}</p>',
            f'<h1 dir="auto">{escape(self._label(resource))}</h1>',
            *self._byline(),
            f'<p class="quiet">{link(name, name) if _WEB.match(resource) else escape(name)}</p>',
        ]
        if (note := self._labels.value(resource, self._profile.notes)) and is_literal(note):
            text, language, _ = split_literal(note)
            lead = escape(shortened(without_markup(text), _LONGEST_LEAD))
            lines.append(f'<p class="lead" dir="auto" lang="{language}">{lead}</p>')
        return "\n".join(lines)

    def _byline(self) -> list[str]:
        """A work's maker and year, as on the wall beside it."""
        if not (maker := self._labels.value(self._resource, self._profile.makers)):
            return []
        date = self._labels.value(self._resource, self._profile.dates)
        year = re.match(r'"(\d{4})\b', date or "")
        return [f'<p class="lead">{self._term(maker)}{f", {year[1]}" if year else ""}</p>']

    def _sections(self, direction: str, title: str) -> str:
        sections = [each for each in self._description.sections if each.direction == direction]
        sections.sort(key=lambda section: self._words(section.property))
        return titled(title, "".join(map(self._section, sections))) if sections else ""

    def _section(self, section: Section) -> str:
        values: dict[Term, list[Statement]] = {}
        for each in section.statements:
            values.setdefault(each.triple[2 if section.direction == "out" else 0], []).append(each)
        by = section.property if section.direction == "out" else None
        items = [
            f"<li>{self._term(value, by)}{''.join(map(self._footnote, values[value]))}</li>\n"
            for value in sorted(values, key=self._order)
        ]
        shown = folded(items) if self._wanted.per_section else f"<ul>{''.join(items)}</ul>"
        if self._wanted.per_section and section.total > len(items):
            only = {"property": name_of(section.property), "direction": section.direction}
            everything = link(address_of(self._resource, **only), f"See all {section.total:,}")
            shown += f'<span class="quiet">{everything}</span>'
        words = self._words(section.property)
        name = words[:1].upper() + words[1:] if section.direction == "out" else f"As “{words}”"
        title = escape(name_of(section.property))
        return f'<div><dt title="{title}">{escape(name)}</dt><dd>{shown}</dd></div>\n'

    def _footnote(self, statement: Statement) -> str:
        number = self._origins.setdefault(
            (statement.source, statement.added), len(self._origins) + 1
        )
        return f' <sup><a href="#source-{number}" aria-label="Source {number}">{number}</a></sup>'

    def _sources(self) -> str:
        items = [
            f'<li id="source-{number}">{self._source(source) or "No named source"}'
            f' <span class="quiet">added {when(moment, ", in ")}</span></li>\n'
            for (source, moment), number in self._origins.items()
        ]
        return f"<h2>Sources</h2>\n<ol>\n{''.join(items)}</ol>\n" if items else ""

    def _source(self, source: Term | None) -> str:
        if not source:
            return ""
        label = self._labels.find(source)
        shown = shortened(split_literal(label).text if label else short_name(source), LONGEST_LABEL)
        return link(name_of(source), shown) if _WEB.match(source) else escape(shown)

    def _paging(self) -> str:
        wanted, total = self._wanted, self._description.total
        if wanted.per_section:
            if not total:
                return '<p class="lead">Every statement about this has been removed.</p>\n'
            if sum(section.total for section in self._description.sections) == total:
                return ""
            return f"<nav>{link(address_of(self._resource, offset=0), 'See everything')}</nav>\n"
        by = {
            "property": wanted.property and name_of(wanted.property),
            "direction": wanted.direction,
        }
        last = min(wanted.offset + wanted.limit, total)
        parts = [
            link(address_of(self._resource), "Overview"),
            f"<span>{min(wanted.offset + 1, last):,}–{last:,} of {total:,}</span>",
        ]
        before = max(wanted.offset - wanted.limit, 0) if wanted.offset else None
        for text, offset in (("Previous", before), ("Next", self._description.next)):
            if offset is not None:
                address = address_of(self._resource, **by, limit=wanted.limit, offset=offset)
                parts.append(link(address, text))
        return f'<nav aria-label="Pages">{"".join(parts)}</nav>\n'

    def _history(self) -> str:
        changes, since = self._description.changes, self._description.since
        if not changes:
            return ""
        commits = [
            f"<div><dt>{when(moment, '<br>')}</dt>"
            f"<dd>{folded(list(map(self._change, group)))}</dd></div>\n"
            for moment, group in groupby(changes, lambda change: change.moment)
        ]
        notes = [f"These are the last {len(changes)}."] * (len(changes) == self._wanted.changes)
        if since is None:
            notes.append("This server keeps no record of removals.")
        else:
            start = f"after commit {since}" if since else "since the first commit"
            notes.append(f"Removals are on record {start}.")
        note = f'<p class="quiet">{" ".join(notes)}</p>\n'
        return titled("Recent changes", "".join(commits)) + note

    def _change(self, change: Change) -> str:
        subject, predicate, value = change.statement.triple
        words = f'<span class="quiet">{escape(self._words(predicate))}</span>'
        if subject == self._resource:
            said = f"{words} {self._term(value, predicate, _LONGEST_LEAD)}"
        else:
            said = f'{self._term(subject)} {words} <span class="quiet">this</span>'
        kind = "added" if change.adds else "removed"
        source = self._source(change.statement.source)
        return (
            f'<li class="{kind}"><span><b>{kind.title()}</b> {said}</span>'
            f" <small>{source}</small></li>\n"
        )

    def _term(self, term: Term, by: Term | None = None, longest: int = _LONGEST_TEXT) -> str:
        if is_literal(term):
            text, language, _ = split_literal(term)
            shown = escape(shortened(text, longest))
            tag = f" <small>{language}</small>" if language not in ("", self._languages[0]) else ""
            return f'<bdi class="text" lang="{language}">{shown}</bdi>{tag}'
        if _SCRIPT.match(term):
            return escape(shortened(name_of(term), LONGEST_LABEL))
        if by == TYPE:
            return link(address_of(term), self._words(term), name_of(term))
        if _WEB.match(term) and not self._survey.page(
            (term, None, None, None), 0, 1, 1
        ):  # described elsewhere
            outside = f"<small>{link(name_of(term), '↗', 'Open at its own site')}</small>"
            return f"{link(address_of(term), self._label(term), name_of(term))} {outside}"
        return link(address_of(term), self._label(term), name_of(term))

    def _find_label(self, term: Term) -> str:
        if label := self._labels.find(term):
            return label_text(label) or "…"
        kinds = self._lookup.objects(term, TYPE)
        if kinds and not is_literal(kind := min(kinds)):
            return f"Unnamed {self._words(kind)}"
        return "Unnamed" if is_blank(term) else shortened(short_name(term), LONGEST_LABEL)

    def _words(self, term: Term) -> str:
        """A class or property. Without a label, `P4_has_time-span` gives "has time-span"."""
        if label := self._labels.find(term):
            return label_text(label)
        name = re.sub(r"^[EP]\d+[a-z]?_", "", re.split("[/#:]", name_of(term).rstrip("/#"))[-1])
        spaced = re.sub("_|(?<=[a-z])(?=[A-Z])", " ", name).lower()
        return shortened(spaced, LONGEST_LABEL) or name_of(term)

    def _order(self, term: Term) -> tuple[int, str, str]:
        if not is_literal(term):
            return 0, self._label(term).casefold(), term
        text, language, _ = split_literal(term)
        liked, main = (*self._languages, ""), language.partition("-")[0]
        return liked.index(main) if main in liked else len(liked), language, text
