"""The labs: one for each idea of the course, each made of sliders and a live figure."""
