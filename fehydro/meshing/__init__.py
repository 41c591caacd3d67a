"""Make, refine and cut the solver's meshes. How fine they should be is decided elsewhere."""
