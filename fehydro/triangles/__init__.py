"""Triangles with straight or curved edges, as pure geometry."""
