"""Readers of outlines: drawings, maps and lists of corners."""
