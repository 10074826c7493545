"""The explorer's server, which only this machine can reach."""

import asyncio
import logging
import os
import socket
import sys
import threading
import webbrowser
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets

from stochorizon.errors import InputError
from stochorizon.explorer.menu import Menu
from stochorizon.explorer.page import Page
from stochorizon.explorer.scene import collected_warnings, find
from stochorizon.study.schema import Study

LOOPBACK = "127.0.0.1"
HIGHEST_PORT = 65535
PATIENCE_SECONDS = 3

logger = logging.getLogger(__name__)


def serve(study: Study, port: int) -> None:
    """Print the page's address, and serve it until interrupted. Port 0 is any free one."""
    with ExitStack() as unless_ready:
        bound = unless_ready.enter_context(listen(port))
        menu = _prepared(study)
        unless_ready.pop_all()
    port = bound.getsockname()[1]

    # One thread computes for all tabs, because warnings are collected process-wide.
    worker = ThreadPoolExecutor(max_workers=1)

    def open_page(document: Document) -> None:
        Page(menu, worker, document)

    origins = [f"{host}:{port}" for host in (LOOPBACK, "localhost")]
    settings.allowed_ws_origin.set_value(origins)  # Bokeh would let the environment widen them.
    asyncio.set_event_loop(asyncio.new_event_loop())
    site = BokehTornado(Application(FunctionHandler(open_page)), extra_websocket_origins=origins)
    listener = HTTPServer(site)
    listener.add_socket(bound)
    server = BaseServer(IOLoop.current(), site, listener)
    server.start()

    url = f"http://{LOOPBACK}:{port}/"
    print(url, flush=True)
    print("The explorer is at this address. Ctrl-C ends it.", file=sys.stderr, flush=True)
    if _someone_is_watching():
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    server.io_loop.start()


def _prepared(study: Study) -> Menu:
    """This refuses a bad study as `run` would, and loads the compiled code before any visit."""
    waiting = "Preparing the explorer. The first start compiles its code, and takes the longest."
    notice = threading.Timer(PATIENCE_SECONDS, logger.info, [waiting])
    notice.start()
    try:
        with collected_warnings():  # The page shows them.
            menu = Menu(study)
            find(menu.study(menu.start))
    finally:
        notice.cancel()
    return menu


def listen(port: int) -> socket.socket:
    advice = "choose another with --port, or a free one with --port 0"
    if not 0 <= port <= HIGHEST_PORT:
        raise InputError(f"the port {port} is not between 0 and {HIGHEST_PORT}; {advice}")
    try:
        (bound,) = bind_sockets(port, LOOPBACK)
    except OSError as error:
        raise InputError(f"cannot serve on port {port}: {error.strerror}; {advice}") from None
    # An update is many small messages, which should not wait for each other's receipts.
    bound.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return bound


def _someone_is_watching() -> bool:
    """Without a display, `webbrowser` would start a text browser that cannot show the page."""
    has_display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    return bool(has_display) and sys.stdin.isatty() and sys.stdout.isatty()
