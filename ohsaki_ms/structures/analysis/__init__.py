"""From sections and loads to displacements and forces, for many designs at once."""
