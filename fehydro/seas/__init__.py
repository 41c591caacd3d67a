"""Spectra, sea states and fatigue."""
