"""The answers to each notebook's exercises, and the usual mistakes: ``nb03.py`` serves notebook 03."""
