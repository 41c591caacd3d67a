"""Coefficients of rigid motions and elastic modes, and their files, for programs that work in the time domain."""
