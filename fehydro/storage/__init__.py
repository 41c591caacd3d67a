"""The saved format, checkpoints and exports."""
