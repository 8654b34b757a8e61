"""Confidence limits for a system's reliability, from tests of its parts, its subsystems and the whole.

>>> import systree_widgets as st
>>> pump = st.component("pump", passed=45, trials=50)
>>> round(st.assess(pump, confidence=0.9).lower, 4)
0.8224
"""

from .model.lazy import lazy_exports as _lazy_exports

# The public names, and where each lives.
__getattr__, __dir__, __all__ = _lazy_exports(
    __name__,
    {
        "InputError": ".model.errors",
        "Tree": ".model.tree",
        "component": ".model.builders",
        "series": ".model.builders",
        "parallel": ".model.builders",
        "k_out_of_n": ".model.builders",
        "network": ".model.builders",
        "copies": ".model.builders",
        "custom": ".model.builders",
        "assess": ".methods.assess",
        "compare": ".methods.assess",
        "assess_life": ".methods.life",
        "fixed_point": ".methods.fixed_point",
        "read": ".files.reading",
        "write": ".files.writing",
        "coverage": ".studies.coverage",
        "worst_coverage": ".studies.worst",
        "sampling_distribution": ".studies.efficiency",
        "variance": ".planning.variance",
        "variance_bound": ".planning.variance",
        "best_allocation": ".planning.allocation",
        "two_stage": ".planning.two_stage",
        "next_stage": ".planning.two_stage",
        "next_tests": ".planning.next_tests",
        "demonstration_plan": ".planning.demonstration",
        "report": ".plots.report",
        "Workbench": ".widgets.workbench",
        "load_ipython_extension": ".magic",
        "example": ".course.examples",
        "plots": ".plots",
        "widgets": ".widgets",
        "course": ".course",
    },
)
