"""The HTTP side: the page's files, the panorama, and the door to the WebSocket."""

from collections.abc import Callable
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from sharecam_ros.web.access import Access
from sharecam_ros.web.backdrop import Backdrop
from sharecam_ros.web.gateway import Gateway
from sharecam_ros.web.protocol import MAX_MESSAGE_BYTES
from sharecam_ros.web.settings import WebSettings
from sharecam_ros.web.visitor import Visitor

__all__ = ["make_app"]

_CONTENT_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",  # The page's address may hold the token.
    "Cache-Control": "private, no-cache",
    "Server": "sharecam",
}
# A message a little too long gets an explanation. Past this size it ends the connection.
_MAX_READ_BYTES = 16 * MAX_MESSAGE_BYTES


def make_app(
    settings: WebSettings, gateway: Gateway, backdrop: Backdrop | None, warn: Callable[[str], None]
) -> web.Application:
    access = Access(settings)
    prefix = settings.path_prefix.rstrip("/")
    # Read here and not by aiohttp's static route, which refuses colcon's symbolic links.
    files = {
        path.name: (path.read_bytes(), _CONTENT_TYPES[path.suffix])
        for path in Path(__file__).with_name("static").iterdir()
        if path.suffix in _CONTENT_TYPES
    }

    def file_response(name: str, status: int = 200) -> web.Response:
        body, content_type = files[name]
        return web.Response(body=body, status=status, content_type=content_type, charset="utf-8")

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if objection := access.objection(request):
            gateway.refusals += 1
            warn(f"Refused a request: {objection}")
            return web.Response(status=403, text=f"{objection}\n")
        is_public = request.match_info.route.name in ("static", "add_slash")
        if not is_public and not access.has_token(request):
            response = file_response("token.html", status=401)
            response.headers["WWW-Authenticate"] = "Bearer"
            return response
        return await handler(request)

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    async def add_slash(request: web.Request) -> web.Response:
        raise web.HTTPFound(request.rel_url.with_path(f"{prefix}/").with_query(request.query))

    async def page(_: web.Request) -> web.Response:
        return file_response("index.html")

    async def static(request: web.Request) -> web.Response:
        if request.match_info["name"] not in files:
            raise web.HTTPNotFound
        return file_response(request.match_info["name"])

    async def panorama(_: web.Request) -> web.Response:
        if backdrop is None:
            raise web.HTTPNotFound
        return web.Response(body=backdrop.jpeg, content_type="image/jpeg")

    async def connect(request: web.Request) -> web.WebSocketResponse:
        # Compression would cost a pass over every message for every visitor.
        websocket = web.WebSocketResponse(
            autoping=False, compress=False, max_msg_size=_MAX_READ_BYTES
        )
        await websocket.prepare(request)
        if request.transport is not None:
            visitor = Visitor(websocket, request.transport, access.address(request))
            await gateway.serve(visitor, backdrop.extent if backdrop else None)
        return websocket

    app = web.Application(middlewares=[guard])
    app.on_response_prepare.append(add_headers)
    if prefix:
        app.router.add_get(prefix, add_slash, name="add_slash")
    app.router.add_get(f"{prefix}/", page)
    app.router.add_get(f"{prefix}/static/{{name}}", static, name="static")
    app.router.add_get(f"{prefix}/panorama.jpg", panorama)
    app.router.add_get(f"{prefix}/ws", connect)
    return app
