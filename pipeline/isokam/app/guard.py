"""Keep the workbench to the one who started it."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
MOST_UPLOAD_BYTES = 2 * 10**9
# Vue compiles its templates in the page, and so needs inline scripts and eval.
_POLICY = (
    "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; connect-src 'self' ws://{}; "
    "frame-ancestors 'none'; form-action 'none'"
)


@dataclass(frozen=True)
class Guard:
    """Stands before the whole application, so that no route or socket can be forgotten."""

    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        if refusal := self._refusal(request):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close"})  # before it is accepted: 403
            return await PlainTextResponse(*refusal)(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = _POLICY.format(request.headers["host"])
                headers["Referrer-Policy"] = "same-origin"
                headers["X-Content-Type-Options"] = "nosniff"
                if self._is_token(request.query_params.get("token")):
                    cookie = f"{self._cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        return await self.app(scope, receive, send_with_headers)

    @property
    def _cookie(self) -> str:
        return f"isokam-{self.port}"  # a browser shares cookies between ports

    def _is_token(self, text: str | None) -> bool:
        return secrets.compare_digest((text or "").encode(), self.token.encode())

    def _refusal(self, request: HTTPConnection) -> tuple[str, int] | None:
        headers = request.headers
        if headers.getlist("host") not in ([f"{name}:{self.port}"] for name in (HOST, "localhost")):
            return "This workbench answers only at the address that isokam open printed.", 400
        if headers.getlist("origin") not in ([], [f"http://{headers['host']}"]):
            return "Other pages may not use this workbench.", 403
        # A page on another port gets our cookie sent along, and a picture's request has no Origin.
        is_own = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        has_cookie = is_own and self._is_token(request.cookies.get(self._cookie))
        if not has_cookie and not self._is_token(request.query_params.get("token")):
            return "Use the whole address that isokam open printed, with its token.", 403
        if "transfer-encoding" in headers:
            return "An upload has to state its length.", 411
        if int(headers.get("content-length", 0)) > MOST_UPLOAD_BYTES:
            return "This upload is too large. Open the file by its path instead.", 413
        return None
