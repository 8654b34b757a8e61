import contextlib
import os

import pytest

from tests.browser.driver import NoBrowser, jupyter_lab


@pytest.fixture(scope="package")
def running_jupyter():
    with contextlib.ExitStack() as stack:
        try:
            server = stack.enter_context(jupyter_lab())
        except NoBrowser as reason:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(str(reason))
        yield server


@pytest.fixture
def jupyter(running_jupyter):
    """A real JupyterLab. Any error in the browser's console or the kernel fails the test."""
    yield running_jupyter
    assert running_jupyter.close_notebooks() == []
