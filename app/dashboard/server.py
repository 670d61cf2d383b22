"""Serve the dashboard to this machine alone."""

import os
import socket
import warnings
from contextlib import suppress
from importlib.util import find_spec

from ...scenarios import InputError, load

_HOST = "127.0.0.1"
_NEEDED = ("solara", "solara_assets", "altair", "starlette", "uvicorn")
# Solara reads these when it is imported. Outside production mode, its page calls home.
_SETTINGS = {
    "SOLARA_APP": f"{__package__}.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_CHECK_HOOKS": "off",  # it would warn the user about the source of Mesa 3.3
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "lifepool",
    "SOLARA_KERNEL_CULL_TIMEOUT": "10m",
}


def serve(source: str | None, overrides: list[str], port: int) -> None:
    """Check the source, print the address, and serve until Ctrl-C. Port 0 takes any free port."""
    if not all(map(find_spec, _NEEDED)):
        raise InputError(
            'the dashboard needs the extra "dashboard". In a clone of lifepool, run pip install ".[dashboard]", '
            "or make dashboard."
        )
    scenario = load(source, overrides)
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        os.environ.update(_SETTINGS)
        from .run import Served, build

        build(scenario)  # what is wrong with the source belongs in the terminal
        Served.scenario = scenario
        _run_server(listener)


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"port is {port}, but must be from 0 to 65535.")
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno).lower() if error.errno else error
        raise InputError(f"port {port} can't be used: {reason}. Choose another with --port.") from None


def _run_server(listener: socket.socket) -> None:
    import uvicorn
    from solara.server import settings
    from solara.server.starlette import app
    from starlette.middleware.trustedhost import TrustedHostMiddleware
    from starlette.routing import Mount
    from starlette.staticfiles import StaticFiles

    # Solara's own route would download any file that solara-assets lacks.
    app.router.routes.insert(0, Mount("/_solara/cdn", StaticFiles(directory=settings.assets.proxy_cache_dir)))
    # A web site that points its own name at this machine must not get to read the members.
    guarded = TrustedHostMiddleware(app, allowed_hosts=[_HOST, "localhost"])
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # about embedding the page in another site
    server = uvicorn.Server(uvicorn.Config(guarded, log_level="warning", timeout_graceful_shutdown=1))
    print(f"The dashboard is at http://{_HOST}:{listener.getsockname()[1]}/ (Ctrl-C stops it)", flush=True)
    server.run([listener])
