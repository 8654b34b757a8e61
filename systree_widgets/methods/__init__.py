"""One file for each method. A file that defines ``METHOD`` is picked up by the registry."""
