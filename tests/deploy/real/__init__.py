"""The deployments on the real systems, which `run` starts."""
