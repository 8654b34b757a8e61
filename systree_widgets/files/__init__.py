"""Tables and outlines, in and out."""
