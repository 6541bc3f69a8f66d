"""From sections and loads to movements and forces, for many designs at once."""
