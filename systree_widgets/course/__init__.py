"""Example data and exercise checks for the course."""
