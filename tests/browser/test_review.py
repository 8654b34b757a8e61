"""A messy table is uploaded, corrected and accepted in real JupyterLab."""

from playwright.sync_api import expect

from tests.browser.editor_page import COOLING, EditorPage

MESSY = """Skid acceptance tests;;;;;

Level;Part;Logic;Survived it;Tests;<b>Bay</b>
0;skid;series;;;
1;pumps;OR;;;
2;<img src=x onerror=alert(1)>;;45;50;3
2;pump B;;26;30;3
1;valve;;58;60;7
"""


def test_a_messy_table_is_corrected_and_accepted(jupyter, tmp_path):
    notebook = jupyter.open([COOLING])
    bench = EditorPage(notebook)
    review, before = bench.root.get_by_role("dialog"), notebook.evaluate("bench.tree")
    (tmp_path / "skid.csv").write_text(MESSY)
    bench.upload(tmp_path / "skid.csv")
    expect(review).to_be_focused()
    headline = bench.root.locator(".st-top")
    expect(headline).to_have_css("opacity", "0.35")  # it is not the limit of the table under review
    window = notebook.page.viewport_size
    notebook.page.set_viewport_size({"width": 520, "height": 900})
    notebook.page.wait_for_function("document.querySelector('.st-review').offsetWidth < 520")
    assert review.bounding_box()["height"] < 700  # so that its question and Accept are in sight together
    notebook.page.set_viewport_size(window)
    bench.press("d", "d", "x", "a", "Escape")  # the notebook would delete the cell
    expect(bench.canvas).to_be_focused()
    expect(bench.message).to_contain_text("Nothing was changed")
    expect(headline).to_have_css("opacity", "1")

    bench.upload(tmp_path / "skid.csv")
    expect(review).to_be_focused()
    expect(bench.button("Accept")).to_have_attribute("aria-disabled", "true")
    bench.press("Control+Enter", "ArrowDown")  # to the open question, and its second answer
    expect(review).to_contain_text("3 with no results")
    expect(review.get_by_role("radio", name="block diagram")).to_be_focused()
    column = bench.field("Column Survived it")
    expect(column.locator(":checked")).to_have_text("not used")
    column.focus()
    column.select_option("passed")
    expect(review).to_contain_text("<img src=x onerror=alert(1)>45 of 50 passed")
    expect(column).to_be_focused()
    expect(bench.field("Warnings")).to_contain_text("'<b>Bay</b>' holds numbers")
    assert review.locator("img").count() == 0 and notebook.evaluate("bench.tree") == before

    bench.press("Control+Enter")
    expect(bench.node("valve")).to_contain_text("58/60")
    expect(bench.canvas).to_be_focused()
    assert notebook.evaluate("bench.tree['pumps'].structure") == "'parallel'"
    bench.press("Control+z")
    expect(bench.node("cooling system")).to_be_visible()
    assert bench.download("Download template").suggested_filename == "system_template.xlsx"
