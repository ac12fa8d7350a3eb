"""Routes about the server itself."""

from fastapi import Request, Response
from fastapi.responses import HTMLResponse

from stip.http import metrics, openapi, reference, shapes
from stip.http.context import context, json_response, require
from stip.http.media import JSON
from stip.service.errors import UnavailableError

router = openapi.router("Server")


@router.head("/health", include_in_schema=False)  # as uptime monitors ask
@router.get(
    "/health",
    **openapi.operation({200: openapi.json_answer("Ready.", shapes.Health)}, credentials=()),
)
async def read_health(request: Request) -> Response:
    """Whether the server is ready. While writes are failing, 503 with the reason.

    A gateway adds how far each shard is complete, and the next offset that it will take from each
    partition of the input topic.
    """
    status = context(request).service.status()
    if status.problem:
        raise UnavailableError(status.problem)
    health = shapes.Health(status="ok", commit=status.commit)
    if status.shards is not None and status.updates is not None:
        health["shards"] = [
            shapes.Shard(shard=shard, commit=commit, lag=lag, stalled_seconds=round(stalled, 1))
            for shard, (commit, lag, stalled) in enumerate(status.shards)
        ]
        health["updates"] = {str(partition): at for partition, at in status.updates.items()}
    return json_response(health)


@router.get(
    "/metrics",
    **openapi.operation({200: openapi.answer("The metrics.", {"text/plain": openapi.TEXT})}),
)
async def read_metrics(request: Request) -> Response:
    """Counts and timings, in Prometheus's text format."""
    require(request, "publisher", "subscriber")
    return Response(context(request).metrics.text(), media_type=metrics.MEDIA_TYPE)


@router.get(
    "/openapi.json",
    **openapi.operation(
        {200: openapi.answer("The document.", {JSON: {"type": "object"}})}, credentials=()
    ),
)
async def read_openapi(request: Request) -> Response:
    """These routes, as an OpenAPI document."""
    return json_response(openapi.document(request.app))


@router.get(
    "/docs",
    **openapi.operation(
        {200: openapi.answer("The page.", {"text/html": openapi.TEXT})}, credentials=()
    ),
)
async def read_docs(request: Request) -> Response:
    """These routes, as a page that loads nothing else."""
    page = reference.page(openapi.document(request.app))
    return HTMLResponse(page, headers={"Content-Security-Policy": reference.POLICY})
