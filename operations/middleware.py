"""What the engineer sees of the web processes: probes, metrics and a log line for each request."""

import logging
import time
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from operations import metrics
from operations.health import readiness

logger = logging.getLogger("operations.requests")
Handler = Callable[[HttpRequest], HttpResponse]


def _ready(request: HttpRequest) -> HttpResponse:
    states = readiness()
    return JsonResponse(states, status=200 if all(states.values()) else 503)


def _metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        return HttpResponse("Set YAKKAN_METRICS_TOKEN to serve metrics.\n", "text/plain", status=404)
    if not constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {settings.METRICS_TOKEN}"):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(metrics.exposition(timezone.now()), metrics.CONTENT_TYPE)


_PROBES: dict[str, Handler] = {
    "/healthz": lambda request: JsonResponse({"alive": True}),
    "/readyz": _ready,
    "/metrics": _metrics,
}


def probes(get_response: Handler) -> Handler:
    """First in line, because a load balancer asks by IP address over plain HTTP, which the site itself refuses."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if (probe := _PROBES.get(request.path_info.rstrip("/"))) is None:
            return get_response(request)
        response = probe(request)
        response.headers["Cache-Control"] = "no-store"
        return response

    return middleware


def request_log(get_response: Handler) -> Handler:
    """Names the route's pattern, never the address: that can hold an activation link or a name searched for."""

    def middleware(request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        response = get_response(request)
        fields = {
            "method": request.method,
            "route": request.resolver_match.route if request.resolver_match else None,
            "status": response.status_code,
            "ms": round((time.monotonic() - started) * 1000),
        }
        logger.info("request", extra={"fields": fields})
        return response

    return middleware
