"""Finite elements: their spaces, constraints, matrices and factors."""
