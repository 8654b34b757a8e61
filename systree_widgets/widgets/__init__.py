"""The editor and the labs."""

from ..model.lazy import lazy_exports as _lazy_exports

__getattr__, __dir__, __all__ = _lazy_exports(
    __name__,
    {
        "Workbench": ".workbench",
        "TreeEditor": ".editor",
        "LiveFigure": ".live_figure",
        "Slider": ".slider",
        "TreeSliders": ".tree_sliders",
        "OneComponentLab": ".labs.one_component",
        "VirtualSystemLab": ".labs.virtual_system",
        "LifetimeLab": ".labs.lifetimes",
        "LikelihoodLab": ".labs.likelihood",
        "BayesLab": ".labs.bayes",
        "AllocationLab": ".labs.allocation",
        "CoverageLab": ".labs.coverage",
    },
)
