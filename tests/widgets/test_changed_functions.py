"""A user changes a constant that their own function reads. Nothing may be remembered from before."""

import pytest

import systree_widgets as st

LABS = {
    "VirtualSystemLab": {},
    "LikelihoodLab": {},
    "BayesLab": {},
    "AllocationLab": {"compare": True},
    "CoverageLab": {"exact": False},
}


def standby(switch):
    return lambda a, b: a + (1 - a) * switch[0] * b


def system(function, passed=(7, 8)):
    parts = (st.component(name, passed=count, trials=9) for name, count in zip("ab", passed, strict=True))
    return st.custom("standby", function, *parts)


def opened(name, function):
    lab = getattr(st.widgets, name)(system(function))
    for control, value in LABS[name].items():
        lab.controls[control].value = value
    assert lab.error is None
    return lab


@pytest.mark.parametrize("name", LABS)
def test_a_new_or_refreshed_lab_uses_the_constant_as_it_is_now(name):
    function = standby(switch := [0.5])
    lab = opened(name, function)
    before, switch[0] = lab.caption, 0.6
    expected = opened(name, standby([0.6]))
    assert opened(name, function).caption == expected.caption != before
    lab.refresh()
    for control in {"delta", "spending", "truth"} & set(lab.controls):  # these start from the first answer
        expected.controls[control].value = lab.controls[control].value
    assert lab.caption == expected.caption


def test_a_limit_uses_the_cut_sets_that_the_function_has_now():
    def pair(both_needed):
        return lambda a, b: a * b if both_needed[0] else a + b - a * b

    function = pair(both_needed := [False])
    before = st.assess(system(function, (9, 9))).lower
    both_needed[0] = True
    after = st.assess(system(function, (9, 9))).lower
    assert after == st.assess(system(pair([True]), (9, 9))).lower < before


def test_coverage_uses_the_function_as_it_is_now():
    tree = system(standby(switch := [0.5]))
    before, switch[0] = st.coverage(tree, 0.9).mean_lower, 0.9
    assert st.coverage(tree, 0.9).mean_lower == st.coverage(system(standby([0.9])), 0.9).mean_lower > before


@pytest.mark.parametrize("on_node", [True, False])
def test_coverage_uses_the_prior_as_it_is_now(on_node):
    def mean_lower(prior):
        own, option = ({"prior": prior}, {}) if on_node else ({}, {"prior": prior})
        return st.coverage(st.component("a", trials=5, **own), 0.9, "approximate_bayes", **option).mean_lower

    def density(p):
        return p**power

    power = 1
    before, power = mean_lower(density), 8
    assert before < mean_lower(density) == pytest.approx(mean_lower((9, 1)))
