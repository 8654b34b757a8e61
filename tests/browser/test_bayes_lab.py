from playwright.sync_api import expect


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
