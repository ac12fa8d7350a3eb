"""The OpenAPI document as a page for people, with no scripts."""

import json
import re
from collections.abc import Iterable, Iterator
from html import escape

from stip.http.openapi import Json

POLICY = "default-src 'none'; style-src 'unsafe-inline'"

_STYLE = """
:root { color-scheme: light dark }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
h3 { margin: 2.5rem 0 0; font-family: ui-monospace, monospace }
table { border-collapse: collapse; width: 100%; margin: 1rem 0 }
th, td { text-align: left; vertical-align: top; padding: .25rem 1rem .25rem 0 }
td { border-top: 1px solid #8884 }
td:first-child { width: 28% }
"""
_CREDENTIALS = {"token": "a bearer token", "readKey": "the subscription's read key as `?key=`"}


def page(document: Json) -> str:
    info = document["info"]
    title = escape(f"{info['title']} {info['version']}")
    routes = [
        (f"{method.upper()} {path}", operation)
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    ]
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>{title}</title><style>{_STYLE}</style><h1>{title}</h1>",
        f"<p>{_prose(info['description'])}</p>",
        _table(("Route", "Does"), map(_contents_row, routes)),
        *(part for name, operation in routes for part in _operation(name, operation)),
        "<h2>Shapes</h2>",
        *(part for each in document["components"]["schemas"].items() for part in _shape(*each)),
    ]
    return "\n".join(parts)


def _contents_row(route: tuple[str, Json]) -> tuple[str, str]:
    name, operation = route
    link = f'<a href="#{escape(operation["operationId"])}">{escape(name)}</a>'
    return link, _prose(operation["description"].partition("\n")[0])


def _operation(name: str, operation: Json) -> Iterator[str]:
    yield f'<h3 id="{escape(operation["operationId"])}">{escape(name)}</h3>'
    yield f"<p>{_prose(operation['description'])}</p>"
    if credentials := [_CREDENTIALS[name] for each in operation["security"] for name in each]:
        yield f"<p>Takes {_prose(' or '.join(credentials))}.</p>"
    parameters = [
        (_field(each["name"], each["required"]), _type(each["schema"]), _prose(each["description"]))
        for each in operation.get("parameters", ())
    ]
    yield _table(("Parameter", "Type", "Meaning"), parameters)
    yield _table(("Body", "Type"), _media(operation.get("requestBody", {})))
    faults = []
    for status, answer in operation["responses"].items():
        if status.startswith("2"):
            yield f"<p><b>{escape(status)}</b> {_prose(answer['description'])}</p>"
            yield _table(("Answer", "Type"), _media(answer))
        else:
            faults.append(escape(status))
    yield f'<p>A <a href="#Problem">Problem</a> comes with {", ".join(faults)}.</p>'


def _media(holder: Json) -> list[tuple[str, str]]:
    return [
        (_field(name), _type(each["schema"])) for name, each in holder.get("content", {}).items()
    ]


def _shape(name: str, schema: Json) -> Iterator[str]:
    yield f'<h3 id="{escape(name)}">{escape(name)}</h3>'
    yield f"<p>{_prose(schema.get('description', ''))}</p>"
    required, fields = schema.get("required", ()), schema["properties"]
    rows = [(_field(field, field in required), _type(fields[field])) for field in fields]
    yield _table(("Field", "Type"), rows)


def _field(name: str, required: bool = True) -> str:
    return f"<code>{escape(name)}</code>{'' if required else ' <small>optional</small>'}"


def _type(schema: Json) -> str:
    if "$ref" in schema:
        name = escape(schema["$ref"].rpartition("/")[2])
        return f'<a href="#{name}">{name}</a>'
    if choices := schema.get("oneOf") or schema.get("anyOf"):
        return " or ".join(map(_type, choices))
    if "items" in schema:
        return f"array of {_type(schema['items'])}"
    if isinstance(values := schema.get("additionalProperties"), dict):
        return f"object of {_type(values)}"
    constants = schema.get("enum") or ([schema["const"]] if "const" in schema else [])
    text = " or ".join(f"`{each}`" for each in constants) or schema.get("format") or schema["type"]
    default = f", default `{json.dumps(schema['default'])}`" if "default" in schema else ""
    return _prose(text + default.replace('"', ""))


def _table(headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    body = "".join(f"<tr><td>{'<td>'.join(row)}" for row in rows)
    return body and f"<table><tr><th>{'<th>'.join(headings)}{body}</table>"


def _prose(text: str) -> str:
    return re.sub(r"`([^`]*)`", r"<code>\1</code>", escape(text))
