"""Start the app."""

import logging
import secrets
import socket
import sys
import threading
import webbrowser
from pathlib import Path

from bayes_sr.support.errors import InputError
from bayes_sr.web.guards import HOST

USUAL_PORT = 8642

log = logging.getLogger("bayes_sr")


def app(*, port: int | None = None, browser: bool = True, out: str | Path | None = None) -> None:
    """Serve the app to this computer alone, and print its address. It runs until Ctrl-C.

    Without `port`, a free one is taken. `browser=False` opens no browser. Analyses are kept in
    the folder `out`, by default bayes-sr in your Documents. docs/app.md describes the screens.
    """
    import platformdirs
    import waitress

    from bayes_sr.web.site import make_site
    from bayes_sr.web.worker import Worker
    from bayes_sr.web.workspace import Workspace

    workspace = Workspace(Path(out or platformdirs.user_documents_path() / "bayes-sr"))
    with _listen(port) as listener, Worker() as worker:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        site = make_site(workspace, worker, port, token)
        # A request that waits its turn is no news to the user.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = waitress.create_server(site, sockets=[listener], threads=8, ident="bayes-sr")
        address = f"http://{HOST}:{port}/?token={token}"
        print(address, flush=True)
        log.info("Analyses are kept in %s. To stop the app, press Ctrl-C here.", workspace.root)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        try:
            server.run()  # which returns at Ctrl-C
        finally:
            server.close()


def _listen(port: int | None) -> socket.socket:
    if port is None:
        try:
            return _bound(USUAL_PORT)
        except OSError:
            port = 0
    if not 0 <= port <= 65_535:
        raise InputError(f"--port cannot be {port!r}.\nGive a whole number from 0 to 65535.")
    try:
        return _bound(port)
    except OSError as error:
        raise InputError(
            f"Port {port} is in use, or is not allowed ({error.strerror}).\n"
            "Leave out --port, and a free one is taken."
        ) from error


def _bound(port: int) -> socket.socket:
    listener = socket.socket()
    try:
        if sys.platform == "win32":  # where reuse would let two programs share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((HOST, port))
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener
