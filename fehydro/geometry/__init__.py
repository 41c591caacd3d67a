"""Outlines and meshes, as users make and edit them."""
