"""Alerts as JSON and as a table, with labels for their IRIs."""

from collections.abc import Iterable, Sequence

from stip.alerts.evidence import Excerpt
from stip.alerts.index import Alert
from stip.formats.bindings import Named
from stip.formats.results import binding, timestamp
from stip.http import alert_shapes as shapes
from stip.matching.evidence import Statement
from stip.search.labels import Labels
from stip.terms import Row, Term, is_literal, literal, split_literal

_FIXED = ("id", "subscription", "state", "time", "resolved", "acknowledged", "acknowledged by")


def shown(alert: Alert, labels: Labels, more: Iterable[Term] = ()) -> shapes.Alert:
    resolved, acknowledged = alert.resolved, alert.acknowledged
    named = (term for term in (*alert.row.values(), *more) if not is_literal(term))
    return shapes.Alert(
        id=str(alert.id),
        subscription=alert.id.subscription,
        commit=alert.id.commit or None,
        time=None if alert.time is None else timestamp(alert.time),
        state=alert.state,
        row={name: binding(term) for name, term in alert.row.items()},
        labels={binding(term)["value"]: _text(labels.of(term)) for term in named},
        resolved=resolved and shapes.Resolution(commit=resolved[0], time=timestamp(resolved[1])),
        acknowledged=acknowledged
        and shapes.Acknowledgement(by=acknowledged[0], time=timestamp(acknowledged[1])),
    )


def shown_with(
    alert: Alert, labels: Labels, found: Sequence[tuple[Statement, Excerpt | None]]
) -> shapes.ExplainedAlert:
    terms = (term for statement, _ in found for term in statement[:4] if isinstance(term, str))
    statements = [_statement(*each, alert.id.commit) for each in found]
    return {**shown(alert, labels, terms), "statements": statements}


def _statement(found: Statement, excerpt: Excerpt | None, commit: int) -> shapes.MatchedStatement:
    return shapes.MatchedStatement(
        subject=binding(found.subject),
        predicate=binding(found.predicate),
        object=binding(found.object),
        source=binding(found.graph)["value"] if found.graph else None,
        commit=found.commit,
        time=timestamp(found.time),
        is_change=found.commit == commit,
        excerpt=excerpt and _excerpt(*excerpt),
    )


def _excerpt(text: str, spans: list[tuple[int, int]]) -> shapes.Excerpt:
    offsets = [[len(text[:at].encode("utf-16-le")) // 2 for at in span] for span in spans]
    return shapes.Excerpt(text=text, highlights=offsets)


def searched_text(row: Named, labels: Labels) -> str:
    return " ".join(f"{binding(term)['value']} {_text(labels.of(term))}" for term in row.values())


def table(alerts: Sequence[Alert], labels: Labels) -> tuple[list[str], list[Row]]:
    """A variable that is ever bound to a resource gets a column for its label too."""
    columns: dict[str, bool] = {}
    for alert in alerts:
        for name, term in alert.row.items():
            columns[name] = columns.get(name, False) or not is_literal(term)
    heads = list(_FIXED)
    for name, has_label in columns.items():
        heads += [f"?{name}", f"?{name} label"][: 1 + has_label]
    return heads, [_table_row(alert, columns, labels) for alert in alerts]


def _table_row(alert: Alert, columns: dict[str, bool], labels: Labels) -> Row:
    (_, resolved), (by, when) = alert.resolved or (0, None), alert.acknowledged or ("", None)
    times = ["" if time is None else timestamp(time) for time in (alert.time, resolved, when)]
    fixed = str(alert.id), alert.id.subscription, alert.state, *times, by
    cells: list[Term | None] = [literal(text) for text in fixed]
    for name, has_label in columns.items():
        term = alert.row.get(name)
        cells += [term, labels.of(term) if term else None][: 1 + has_label]
    return tuple(cells)


def _text(label: Term) -> str:
    return split_literal(label).text
