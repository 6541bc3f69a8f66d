"""A structure as a problem for the searches."""
