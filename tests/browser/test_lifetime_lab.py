from playwright.sync_api import expect


def test_typing_a_record_and_choosing_a_stopping_rule(jupyter):
    notebook = jupyter.open(["import systree_widgets as st\nst.widgets.LifetimeLab(mission_time=48)"])
    lab = notebook.output(0)
    caption = lab.locator(".st-caption")
    expect(caption).to_contain_text("at least 0.9127")
    for field, number in (("failures", "1"), ("time on test", "500")):
        box = lab.get_by_role("textbox", name=f"valve: {field}")
        box.fill(number)
        box.press("Enter")
    expect(caption).to_contain_text("at least 304.9")
    lab.get_by_label("tests stopped").select_option(label="at a fixed time")
    expect(caption).to_contain_text("stopped at fixed times")
