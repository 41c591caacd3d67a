"""Estimate the error, refine, and warn."""
