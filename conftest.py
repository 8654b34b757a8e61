"""Settings for every test, doctests included."""

import os

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from nbval.kernel import RunningKernel

matplotlib.use("Agg")
os.environ["SYSTREE_PROGRESS"] = "0"  # on a slow machine a bar would change a notebook's output

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def execute_with_history(kernel, cell_input, allow_stdin=None):
    return kernel.kc.execute(cell_input, allow_stdin=allow_stdin, stop_on_error=False)


# nbval turns history off, and IPython then ignores the ";" that hides a cell's value in JupyterLab.
RunningKernel.execute_cell_input = execute_with_history


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
