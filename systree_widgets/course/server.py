"""The Jupyter server's half of the JupyterLab extension: it puts the course in the user's folder."""

from __future__ import annotations

import asyncio
from pathlib import Path

from jupyter_server.auth.decorator import authorized
from jupyter_server.base.handlers import APIHandler
from jupyter_server.serverapp import ServerApp
from jupyter_server.utils import url_path_join
from tornado import web

from .launch import prepare_first_lesson


class CourseHandler(APIHandler):
    auth_resource = "contents"

    def initialize(self, root: Path) -> None:
        self.root = root

    @web.authenticated
    @authorized
    async def post(self) -> None:
        folder = (self.get_json_body() or {}).get("folder", "")
        if not isinstance(folder, str):
            raise web.HTTPError(400, "The folder must be text.")
        try:
            lesson, changes = await asyncio.to_thread(prepare_first_lesson, self.root, folder)
        except OSError as error:
            raise web.HTTPError(409, "The lessons could not be copied: %s", error) from error
        path = lesson.relative_to(self.root).as_posix()
        await self.finish({"path": path, "offers": changes.offers(lesson.parent)})


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: ServerApp) -> None:
    root = Path(server.root_dir).resolve()
    # A Workbench tab gives its kernel whole paths, which stay right when the file is moved.
    server.web_app.settings.setdefault("page_config_data", {})["systreeRoot"] = str(root)
    address = url_path_join(server.base_url, "systree-widgets/course")
    server.web_app.add_handlers(".*$", [(address, CourseHandler, {"root": root})])
