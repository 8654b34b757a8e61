"""Matplotlib figures and the tree drawing."""

from ..model.lazy import lazy_exports as _lazy_exports

__getattr__, __dir__, __all__ = _lazy_exports(
    __name__,
    {
        "literal": ".style",
        "limits": ".comparison_plots",
        "coverage_curve": ".coverage_plots",
        "coverage_map": ".coverage_plots",
        "sampling_distribution": ".coverage_plots",
        "reliability_curve": ".life_plots",
        "profile": ".likelihood_plots",
        "multiplier_curves": ".likelihood_plots",
        "iterates": ".likelihood_plots",
        "posterior": ".bayes_plots",
        "allocation": ".allocation_plots",
        "split_variance": ".allocation_plots",
        "excess_variance": ".allocation_plots",
    },
)
