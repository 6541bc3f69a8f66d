"""What the engineer describes: geometry, supports, materials and loads."""
