"""Coppice against exact arithmetic, on small seeded models that strain its tolerances."""
