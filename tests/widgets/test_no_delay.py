"""The server extension, in a real Jupyter server with a real kernel."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT

# Prints whether Nagle's algorithm is off on a kernel's socket that has carried a message each way.
PROBE = """
import json, socket, sys
from jupyter_server.serverapp import ServerApp
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from tornado.websocket import websocket_connect

server = ServerApp.instance(jpserver_extensions=json.loads(sys.argv[1]), ip="127.0.0.1", port=0)
server.initialize(["--IdentityProvider.token=secret"], find_extensions=False)

async def probe():
    kernel = await server.kernel_manager.start_kernel()
    try:
        address = f"ws://127.0.0.1:{server.port}/api/kernels/{kernel}/channels?token=secret"
        page = await websocket_connect(address)
        header = {"msg_id": "asked", "msg_type": "kernel_info_request", "session": "page", "version": "5.3"}
        empty = dict.fromkeys(["parent_header", "metadata", "content"], {})
        await page.write_message(json.dumps({"channel": "shell", "header": header, **empty}))
        while json.loads(await page.read_message())["parent_header"].get("msg_id") != "asked":
            pass
        [connection] = ZMQChannelsWebsocketConnection._open_sockets
        own = connection.websocket_handler.ws_connection.stream.socket
        print(bool(own.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)))
    finally:
        await server.kernel_manager.shutdown_all(now=True)

server.init_ioloop()
server.io_loop.run_sync(probe, timeout=120)
"""


@pytest.mark.slow
def test_the_installed_extensions_turn_off_the_delay(tmp_path):
    extensions = json.loads((ROOT / "labextension/server.json").read_text())["ServerApp"][
        "jpserver_extensions"
    ]
    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path) for kind in ("CONFIG", "RUNTIME")}
    command = [sys.executable, "-c", PROBE, json.dumps(extensions)]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | folders, capture_output=True, text=True)
    assert done.stdout.strip() == "True", done.stderr
