from playwright.sync_api import expect


def test_the_multiplier_finds_the_limit_and_can_break_the_iteration(jupyter):
    lab = jupyter.open(["import systree_widgets as st\nst.widgets.LikelihoodLab()"]).output(0)
    caption = lab.locator(".st-caption")
    expect(caption).to_contain_text("inside the contraction range")
    lab.get_by_role("button", name="Find the limit's δ").click()
    expect(caption).to_contain_text("converged to a reliability of 0.9146")
    lab.get_by_role("slider", name="multiplier δ").press("End")
    expect(caption).to_contain_text("took 'valve' outside 0 to 1")
