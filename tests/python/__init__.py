"""Tests of the Python package, of PuLP and Pyomo, and of the web page."""
