"""How a method behaves over repeated experiments: coverage and efficiency."""
