"""The water: dispersion, Green function, panels and the integral operator."""
