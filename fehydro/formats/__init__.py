"""Readers of files. `read` chooses among those of meshes and of outlines."""
