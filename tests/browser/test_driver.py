"""The other browser tests rely on the driver noticing errors that no cell shows."""

from playwright.sync_api import expect


def test_an_error_in_a_callback_is_noticed(running_jupyter):
    cell = "import ipywidgets\nb = ipywidgets.Button(description='go')\nb.on_click(lambda _: 1 / 0)\nb"
    notebook = running_jupyter.open([cell])
    expect(notebook.output(0)).to_contain_text("go")
    assert notebook.errors() == []
    notebook.output(0).get_by_role("button", name="go").click()
    notebook.page.wait_for_function("window.kernelErrors.length > 0")
    assert notebook.evaluate("b.description") == "'go'"
    assert "ZeroDivisionError" in running_jupyter.close_notebooks()[0]
