"""Meshes, shapes and the files that hold them."""
