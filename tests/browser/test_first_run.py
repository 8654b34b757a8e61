"""What a new student does: `systree lab`, then run the notebook that opens."""

import sys

from playwright.sync_api import expect

from tests.browser.driver import jupyter_lab


def test_systree_lab_opens_the_first_notebook_and_it_runs(running_jupyter):
    with jupyter_lab(
        [sys.executable, "-m", "systree_widgets", "lab", "course"], running_jupyter.browser
    ) as jupyter:
        notebook = jupyter.visit(f"{jupyter.url}?token={jupyter.token}")
        page = notebook.page.locator(".jp-Notebook")
        expect(page).to_contain_text("Start here")
        expect(page.locator(".jp-RenderedSVG img").first).to_be_attached()  # saved diagrams show before a run
        notebook.command("notebook:clear-all-cell-outputs")
        notebook.run_all()
        expect(page.locator(".jp-OutputArea").filter(has_text="at least 0.8915").first).to_be_attached()
        expect(page.get_by_role("slider").first).to_be_attached()
        assert jupyter.close_notebooks() == []
