"""The fields, loads and modal coefficients that follow from a solution."""
