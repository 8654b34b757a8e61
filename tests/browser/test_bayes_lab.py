import re

from playwright.sync_api import expect

import systree_widgets as st


def test_a_prior_and_a_node_can_be_chosen(jupyter):
    lab = jupyter.open(["import systree_widgets as st\nst.widgets.BayesLab()"]).output(0)
    caption = lab.locator(".st-caption")
    expect(caption).to_contain_text("0.8717")
    lab.get_by_role("combobox", name="node").select_option(label="valve")
    expect(caption).to_contain_text("Beta(59, 3)")
    lab.get_by_role("button", name="Jeffreys priors").click()
    expect(caption).to_contain_text("Beta(58.5, 2.5)")
    lab.get_by_role("slider", name="valve: passed").press("Home")
    expect(caption).to_contain_text("Beta(0.5, 60.5)")


def test_the_full_posterior_follows_when_the_slider_rests(jupyter):
    lab = jupyter.open(["import systree_widgets as st\nst.widgets.BayesLab()"]).output(0)
    caption, picture = lab.locator(".st-caption"), lab.locator(".st-picture")
    expect(caption).to_contain_text("The full posterior gives")
    caption.evaluate("""(caption) => {
        window.captions = [];
        new MutationObserver(() => captions.push(caption.textContent)).observe(caption, {childList: true});
    }""")
    lab.get_by_role("slider", name="valve: passed").press("ArrowLeft")

    changed = st.widgets.BayesLab(st.example("cooling").with_record("valve", passed=57, trials=60))
    expect(caption).to_contain_text(re.search("The approximate.*?Monte Carlo", changed.caption)[0])
    expect(picture).to_have_attribute("aria-busy", "false")
    *hurried, _ = lab.page.evaluate("captions")
    assert "The faded full posterior" in hurried[-1] and "The full posterior gives" not in hurried[-1]


def test_two_views_of_different_widths_come_to_rest(jupyter):
    notebook = jupyter.open(["import systree_widgets as st\nlab = st.widgets.BayesLab()\nlab"])
    lab, stages = notebook.output(0), notebook.page.locator(".st-stage")
    expect(lab).to_contain_text("The full posterior gives")
    notebook.command("notebook:create-output-view")
    expect(stages).to_have_count(2)
    stages.last.evaluate("(stage) => { stage.style.width = '300px'; }")
    expect(lab.locator("img")).to_have_js_property("naturalWidth", 300)
    lab.get_by_role("slider", name="valve: passed").press("Home")
    expect(lab).to_contain_text(re.compile(r"The full posterior gives 0\.10"))
    expect(notebook.page.locator(".st-picture[aria-busy=false]")).to_have_count(2)
    expect(lab.locator("img")).to_have_js_property(
        "naturalWidth", stages.first.evaluate("(s) => s.clientWidth")
    )
