"""Plates, their materials and supports, and their dry modes."""
