"""What the course's notebooks use: example data, exercise checks and plain figures."""

from ..model.lazy import lazy_exports as _lazy_exports

__getattr__, __dir__, __all__ = _lazy_exports(
    __name__,
    {
        "check": ".checking",
        "data_file": ".examples",
        "table": ".examples",
        "plot": ".figures",
        "bars": ".figures",
        "show_table": ".figures",
        "assignment_data": ".assignments",
    },
)
