"""Many frequencies from few solves; executors and checkpoints."""
