"""The design codes: their formulas, and the sections that each can check."""
