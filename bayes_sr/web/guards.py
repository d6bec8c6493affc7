"""Who may ask, and what a browser may do with the answer."""

import base64
import hashlib
import hmac
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flask import Request

HOST = "127.0.0.1"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",  # every address holds the token
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    """The token is in each address. A cookie would go to every other port of this computer too."""

    port: int
    token: str

    def objection(self, request: "Request") -> str:
        """Why the request is refused, or nothing."""
        ours = {f"{name}:{self.port}".removesuffix(":80") for name in (HOST, "localhost")}
        host = request.headers.get("Host", "").lower()
        if host not in ours:
            return f"The app answers only at {HOST}."
        if request.headers.get("Origin") not in (None, f"http://{host}"):
            return "The app answers only its own pages."
        if "Upgrade" in request.headers:
            return "The app has no websockets."
        given = request.args.get("token", "").encode(errors="replace")
        if not hmac.compare_digest(given, self.token.encode()):
            return (
                "This address lacks the app's token, which changes each time that the app starts. "
                "Open the address that `bayes-sr app` printed. Your work is saved."
            )
        return ""


@cache
def report_policy() -> str:
    """For a page from a result folder, where anyone could have put it: only our scripts run."""
    scripts = (Path(__file__).parents[1] / "reporting" / "templates").glob("*.js")
    texts = (path.read_text(encoding="utf-8").removesuffix("\n") for path in sorted(scripts))
    digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in texts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
        "img-src data: blob:; form-action 'none'; base-uri 'none'; frame-ancestors 'self'"
    )
