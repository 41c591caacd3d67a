"""The coupled equations, frequency sweeps and accuracy control."""
