"""The server against its own description."""

import os
import re

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from stip.http.app import ROUTES
from tests.http.calls import TOKEN, commit, facts, objects, ok, problem, subscribe
from tests.support.visitors import VISITORS, Visitor

EXAMPLES = int(os.environ.get("STIP_EXAMPLES", 12))  # for each operation
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]
OPERATIONS = [
    (method, route.path)
    for route in ROUTES
    if getattr(route, "include_in_schema", False)
    for method in route.methods
]


@pytest.fixture(scope="module")
def fuzzed(deploy):
    with deploy(*VISITORS, "--visitor-rate", 100_000) as server:
        commit(server.http, facts("p", "a"))
        schema = schemathesis.openapi.from_dict(ok(server.http.get("/openapi.json")))
        yield server, schema
    assert server.log.count("\n") == 1


def without_webhooks(body):
    """The server must not be given a generated address."""
    if isinstance(body, list):
        return list(map(without_webhooks, body))
    if isinstance(body, dict):
        return {key: value for key, value in body.items() if key not in ("deliver", "push")}
    return body


def test_the_document_is_valid(fuzzed):
    _, schema = fuzzed
    schema.validate()
    assert len(list(schema.get_all_operations())) == len(OPERATIONS)


@pytest.mark.parametrize(("method", "path"), OPERATIONS)
def test_generated_requests_get_documented_answers(fuzzed, method, path):
    server, schema = fuzzed
    operation = schema[path][method]
    modes = schemathesis.GenerationMode
    cases = operation.as_strategy(modes.POSITIVE) | operation.as_strategy(modes.NEGATIVE)

    @given(case=cases, is_real=...)
    @settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck))
    def check(case, is_real: bool):
        case.body = without_webhooks(case.body)
        if is_real and isinstance(case.body, dict) and "query" in case.body:
            case.body["query"] = objects("p")
        if is_real and path.startswith("/subscriptions/"):
            case.path_parameters = {"id": subscribe(server.http, objects("p"))["id"]}
        token = Visitor(server).token if path.startswith("/api/visit") else TOKEN
        headers = {"Authorization": f"Bearer {token}"}
        case.call_and_validate(base_url=server.url, headers=headers, checks=CHECKS)

    check()


def test_the_page_lists_every_operation_and_loads_nothing(connect):
    page = connect().get("/docs")
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert all(f">{method} {path}</h3>" in page.text for method, path in OPERATIONS)
    targets = {f"#{name}" for name in re.findall(r' id="(.*?)"', page.text)}
    assert set(re.findall(r'(?:href|src)="(.*?)"', page.text)) <= targets


def test_unknown_routes_and_methods_are_problems(http):
    problem(http.get("/subscriptions/"), 404, "not-found")
    response = http.patch("/subscriptions/a")
    problem(response, 405)
    assert response.headers["allow"] == "GET, PUT, DELETE"
