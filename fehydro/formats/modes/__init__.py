"""Readers of mode shapes, as values at points."""
