"""Readers of mesh files, and of other libraries' meshes."""
