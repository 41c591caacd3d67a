"""Solve, estimate, mark and refine, until the tolerance is met."""
