"""A server's problem documents, back into errors."""

from typing import Any

import httpx

from stip.errors import BudgetError, GapError, QueryError, ServerError, StipError, UnsupportedError

_BY_TYPE = {"unsupported": UnsupportedError, "budget": BudgetError}
_ABOUT_CONTENT = (400, 404, 409, 413)


def to_error(response: httpx.Response, address: str, fault: type[StipError]) -> StipError:
    """`fault` is the error for a request whose content is refused."""
    status, problem = response.status_code, read_problem(response)
    if problem is None:
        return ServerError(f"{address} answered {status} {response.reason_phrase}", status)
    detail = problem["detail"]
    if status == 410:
        return GapError(detail)
    kind: type[StipError] | None = _BY_TYPE.get(str(problem.get("type")).rpartition(":")[2])
    if kind is None or fault is not QueryError:
        kind = fault if status in _ABOUT_CONTENT else ServerError
    if kind is ServerError:
        return ServerError(f"{address} answered {status}: {detail}", status)
    return kind(detail, line=problem.get("line"), column=problem.get("column"))


def is_timeout(response: httpx.Response) -> bool:
    """A query's own, which would come again. A proxy's has the same status."""
    return (read_problem(response) or {}).get("type") == "urn:stip:problem:timeout"


def read_problem(response: httpx.Response) -> dict[str, Any] | None:
    """None for any other answer, such as a proxy's."""
    if not response.headers.get("Content-Type", "").startswith("application/problem+json"):
        return None
    try:
        problem = response.json()
    except ValueError:
        return None
    return problem if isinstance(problem, dict) and isinstance(problem.get("detail"), str) else None
