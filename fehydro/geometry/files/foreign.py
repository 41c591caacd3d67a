def as_mesh(m): return m
