"""Requests to one server, tried again for as long as that is safe and may help."""

import secrets
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self
from urllib.parse import quote

import httpx

from stip.errors import InputError, QueryError, ServerError, StipError
from stip.matching.spec import Spec
from stip.remote import web
from stip.remote.problems import is_timeout, read_problem, to_error
from stip.remote.results import Found, read_results
from stip.remote.retries import FIRST_PATIENCE, PASSING, PATIENCE, Retries, asked_wait
from stip.remote.state import digest
from stip.terms import Row

_TRIPLES = "application/n-triples"
_RESULTS = f"application/sparql-results+json, {_TRIPLES}"


class Receipt(NamedTuple):
    commit: int
    added: int
    removed: int


class Answer(NamedTuple):
    status: int
    body: Any  # JSON, or the bytes of N-Triples
    is_repeat: bool  # an earlier attempt, whose answer was lost, may have been applied
    headers: httpx.Headers


def subscription_path(name: str) -> str:
    if not isinstance(name, str) or not name.strip(".") or not name.isascii() or "/" in name:
        raise QueryError(f"there is no subscription with the id {name!r:.200}")
    return f"/subscriptions/{quote(name)}"


class Connection:
    """Any thread may use it. `warn` hears of a server that stays away."""

    def __init__(
        self, url: str, token: str | None, warn: Callable[[str], None] = lambda message: None
    ) -> None:
        if token and not (token.isascii() and token.isprintable() and token == token.strip()):
            raise ServerError("a token is printable ASCII, with no space or line end around it")
        self._url = web.parse_url(url)
        self.address = web.shown(self._url)
        self.caller = digest("token", token or None)
        self.warn = warn
        self.http = web.open_client(self._url)
        if token:
            self.http.headers["Authorization"] = f"Bearer {token}"
        self._patience = FIRST_PATIENCE

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.http.close()

    def url(self, path: str) -> httpx.URL:
        """Under the server's own path, which a proxy may have given it."""
        return self._url.copy_with(path=self._url.path.rstrip("/") + path)

    def call(
        self,
        method: str,
        path: str,
        *,
        fault: type[StipError] = QueryError,
        expected: tuple[int, ...] = (),
        **request: Any,
    ) -> Answer:
        """For a request that may be repeated. A refusal of its content is raised as `fault`."""
        response, is_repeat = self._send(method, path, request)
        is_expected = response.status_code in expected and read_problem(response)
        if not response.is_success and not is_expected:
            raise to_error(response, self.address, fault)
        if response.headers.get("Content-Type", "").startswith(_TRIPLES):
            return Answer(response.status_code, response.content, is_repeat, response.headers)
        try:
            body = response.content and response.json()
            return Answer(response.status_code, body, is_repeat, response.headers)
        except ValueError:
            cause = f"{self.address} does not answer as a STIP server does"
            raise ServerError(cause, response.status_code) from None

    def last_commit(self) -> int:
        health = self.call("GET", "/health", fault=ServerError).body
        if not isinstance(health, dict) or not isinstance(health.get("commit"), int):
            raise ServerError(f"{self.address} does not answer as a STIP server does", 200)
        return int(health["commit"])

    def publish(self, patch: bytes, key: str | None = None) -> Receipt:
        headers = {"Content-Type": "application/rdf-patch"}
        return self._commit("POST", "/updates", key, headers, content=patch)

    def delete_resource(self, parameters: Mapping[str, str]) -> Receipt:
        return self._commit("DELETE", "/resource", None, {}, params=parameters)

    def query(self, query: str, **options: Any) -> tuple[tuple[str, ...], tuple[Row, ...]]:
        """The variables and the rows that a subscription to it would hold."""
        found = self.ask(Spec(query, **options))
        return found.variables, found.rows

    def ask(self, spec: Spec, timeout: int | None = None, partial: bool = False) -> Found:
        """`timeout` is in milliseconds."""
        options = {
            "dialect": spec.dialect,
            "default_graph": spec.default_graph,
            "isomorphic": spec.isomorphic,
            "inference": ",".join(spec.inference),
            "window": spec.window,
            "timeout": timeout,
            "partial": partial,
        }
        answer = self.call(
            "POST",
            "/sparql",
            content=spec.query.encode(errors="surrogatepass"),  # which the server then refuses
            headers={"Content-Type": "application/sparql-query", "Accept": _RESULTS},
            params={name: value for name, value in options.items() if value},
            timeout=httpx.Timeout(None, connect=self.http.timeout.connect),
        )
        return read_results(answer.body, "STIP-Partial" in answer.headers)

    def update(self, text: str, parameters: Mapping[str, str]) -> Receipt:
        headers = {"Content-Type": "application/sparql-update"}
        request = {"content": text.encode(errors="surrogatepass"), "params": parameters}
        return self._commit("POST", "/updates", None, headers, QueryError, **request)

    def _commit(
        self,
        method: str,
        path: str,
        key: str | None,
        headers: dict[str, str],
        fault: type[StipError] = InputError,
        **request: Any,
    ) -> Receipt:
        headers["Idempotency-Key"] = key or secrets.token_hex(16)
        receipt = self.call(method, path, fault=fault, headers=headers, **request).body
        return Receipt(receipt["commit"], receipt["added"], receipt["removed"])

    def _send(self, method: str, path: str, request: dict[str, Any]) -> tuple[httpx.Response, bool]:
        retries, is_repeat = Retries(self.warn), False
        while True:
            try:
                response = self.http.request(method, self.url(path), **request)
            except httpx.RequestError as error:
                fault, asked = web.unreachable(self.address, error), 0.0
                is_repeat |= not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            else:
                self._patience = PATIENCE
                if response.status_code not in PASSING or is_timeout(response):
                    return response, is_repeat
                cause = to_error(response, self.address, ServerError).cause
                fault, asked = ServerError(cause, response.status_code), asked_wait(response)
                is_repeat |= response.status_code in (502, 504)
            retries.wait(fault, PATIENCE if is_repeat else self._patience, asked)
