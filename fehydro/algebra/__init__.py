"""Linear algebra that knows nothing of plates or water."""
