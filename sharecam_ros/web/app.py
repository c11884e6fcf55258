"""The HTTP side: the page's files, the pictures, monitoring, and the WebSocket's handshake."""

from collections.abc import Callable
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from sharecam_ros.web.access import Access, Role
from sharecam_ros.web.gateway import Gateway
from sharecam_ros.web.monitoring import Monitor
from sharecam_ros.web.protocol import MAX_MESSAGE_BYTES, Rejection
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.visitor import Visitor

__all__ = ["make_app"]

_CONTENT_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; media-src blob:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'self'"
)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",  # The page's address may hold the token.
    "Cache-Control": "private, no-cache",
    "Server": "sharecam",
}
_PUBLIC_ROUTES = ("static", "add_slash", "health")
# A message a little too long gets an explanation. Past this size it ends the connection.
_MAX_READ_BYTES = 16 * MAX_MESSAGE_BYTES


def make_app(
    settings: WebSettings, gateway: Gateway, warn: Callable[[str], None]
) -> web.Application:
    """Return the routes of one gateway."""
    access, monitor = Access(settings), Monitor(gateway)
    prefix = settings.path_prefix.rstrip("/")
    policy = " ".join([_POLICY, *(site.rstrip("/") for site in settings.embed_sites)])
    # Read here and not by aiohttp's static route, which refuses colcon's symbolic links.
    files = {
        path.name: (path.read_bytes(), _CONTENT_TYPES[path.suffix])
        for path in Path(__file__).with_name("static").iterdir()
        if path.suffix in _CONTENT_TYPES
    }

    def file_response(name: str, status: int = 200, **headers: str) -> web.Response:
        body, kind = files[name]
        return web.Response(
            body=body, status=status, content_type=kind, charset="utf-8", headers=headers
        )

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if objection := access.objection(request):
            gateway.rejections += 1
            warn(f"Refused a request: {objection}")
            return web.Response(status=403, text=f"{objection}\n")
        if request.match_info.route.name in _PUBLIC_ROUTES:
            return await handler(request)
        # The page itself asks for a token, so it is the body of both refusals.
        try:
            role = access.role(request)
        except Rejection:
            gateway.rejections += 1
            return file_response("index.html", 429, **{"Retry-After": "10"})
        if role is Role.NONE:
            return file_response("index.html", 401, **{"WWW-Authenticate": "Bearer"})
        return await handler(request)

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update({**_HEADERS, "Content-Security-Policy": policy})

    async def add_slash(request: web.Request) -> web.Response:
        raise web.HTTPFound(request.rel_url.with_path(f"{prefix}/").with_query(request.query))

    async def page(_: web.Request) -> web.Response:
        return file_response("index.html")

    async def static(request: web.Request) -> web.Response:
        if request.match_info["name"] not in files:
            raise web.HTTPNotFound
        return file_response(request.match_info["name"])

    async def panorama(_: web.Request) -> web.Response:
        if not (jpeg := await gateway.media.panorama()):
            raise web.HTTPNotFound
        return web.Response(body=jpeg, content_type="image/jpeg")

    async def snapshot(_: web.Request) -> web.Response:
        if not (jpeg := await gateway.media.snapshot()):
            raise web.HTTPServiceUnavailable(text="The camera is sending no picture.\n")
        return web.Response(body=jpeg, content_type="image/jpeg")

    async def health(request: web.Request) -> web.Response:
        parts = monitor.health()
        is_unfit = "ready" in request.query and not (parts["solver"] and parts["camera"])
        return web.json_response(parts, status=503 if is_unfit else 200)

    async def metrics(_: web.Request) -> web.Response:
        kind = "text/plain; version=0.0.4; charset=utf-8"
        return web.Response(body=monitor.metrics(), headers={"Content-Type": kind})

    async def connect(request: web.Request) -> web.WebSocketResponse:
        may_vote = access.role(request) is Role.VOTE
        # Compression would cost a pass over every message for every visitor.
        websocket = web.WebSocketResponse(
            autoping=False, compress=False, max_msg_size=_MAX_READ_BYTES
        )
        await websocket.prepare(request)
        if transport := request.transport:
            await gateway.serve(Visitor(websocket, transport, access.address(request), may_vote))
        return websocket

    app = web.Application(middlewares=[guard])
    app.on_response_prepare.append(add_headers)
    if prefix:
        app.router.add_get(prefix, add_slash, name="add_slash")
    app.router.add_get(f"{prefix}/", page)
    app.router.add_get(f"{prefix}/static/{{name}}", static, name="static")
    app.router.add_get(f"{prefix}/panorama.jpg", panorama)
    app.router.add_get(f"{prefix}/snapshot.jpg", snapshot)
    app.router.add_get(f"{prefix}/healthz", health, name="health")
    app.router.add_get(f"{prefix}/metrics", metrics)
    app.router.add_get(f"{prefix}/ws", connect)
    return app
