from playwright.sync_api import expect


def test_a_budget_can_be_spent_and_compared(jupyter):
    lab = jupyter.open(["import systree_widgets as st\nst.widgets.AllocationLab()"]).output(0)
    caption = lab.locator(".st-caption")
    expect(caption).to_contain_text("1.74 times the bound Q")
    valve = lab.get_by_role("textbox", name="valve: trials")
    valve.fill("500")
    valve.press("Enter")
    expect(caption).to_contain_text("1.03 times the bound Q")
    lab.get_by_role("checkbox", name="Compare").check()
    expect(caption).to_contain_text("The two-stage design")
    lab.get_by_role("slider", name="budget T").press("Home")
    expect(caption).to_contain_text("the budget of 3,")
