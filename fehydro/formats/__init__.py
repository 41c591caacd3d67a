"""Readers and writers of mesh and outline files."""
