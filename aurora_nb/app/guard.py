"""Let in only the user's own browser, and keep the page from reaching anywhere else."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Guard:
    """Checks the Host, the Origin and the token of every request and WebSocket.

    The token is the first part of the path. A cookie would go to every other local port too.
    """

    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._policy())
            await send(message)

        refusal = "" if scope["type"] == "lifespan" else self._refusal(scope)
        if not refusal:
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # Before the handshake, this is a 403.
        else:
            await PlainTextResponse(refusal, 403)(scope, receive, send_with_policy)

    @property
    def _hosts(self) -> list[str]:
        port = "" if self.port == 80 else f":{self.port}"
        return [LOOPBACK + port, "localhost" + port]

    def _refusal(self, scope: Scope) -> str:
        headers = Headers(scope=scope)
        host = headers.get("host")
        if host not in self._hosts:
            return "aurora-nb answers only under its own address."
        if headers.get("origin") not in (None, f"http://{host}"):
            return "aurora-nb takes no requests from other pages."
        given = scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(errors="replace"), self.token.encode()):
            return "Open the whole address that aurora-nb printed. It is new at every start."
        return ""

    def _policy(self) -> dict[str, str]:
        sockets = " ".join(f"ws://{host}" for host in self._hosts)
        return {
            # Matplotlib's SVG has inline styles.
            "Content-Security-Policy": "default-src 'none'; script-src 'self'; img-src 'self'; "
            f"style-src 'self' 'unsafe-inline'; connect-src 'self' {sockets}; "
            "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }
