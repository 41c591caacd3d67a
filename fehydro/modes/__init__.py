"""Dry modes: by finite elements, by Rayleigh-Ritz or from elsewhere, and their comparison."""
