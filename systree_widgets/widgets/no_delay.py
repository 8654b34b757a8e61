"""A Jupyter server extension that sends a kernel's messages to the browser without delay.

A kernel answers each move of a slider with several small messages. With Nagle's algorithm, which Jupyter
leaves on, all but the first wait for the browser's acknowledgement, and that is put off for 40 ms or more.
"""

from __future__ import annotations

from typing import Any

from jupyter_server.serverapp import ServerApp

_SETTING = "kernel_websocket_connection_class"


class _NoDelay:
    websocket_handler: Any

    def handle_incoming_message(self, message: Any) -> Any:
        # Not on connecting: Tornado turns the algorithm on again when its handshake has been written.
        if (socket := self.websocket_handler).ws_connection is not None:
            socket.set_nodelay(True)
        return super().handle_incoming_message(message)  # type: ignore[misc]


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: ServerApp) -> None:
    """Extends whichever class the server was given, such as a gateway's."""
    settings = server.web_app.settings
    settings[_SETTING] = type("NoDelayConnection", (_NoDelay, settings[_SETTING]), {})
