"""Many frequencies from few solves: bands, interpolation and executors."""
