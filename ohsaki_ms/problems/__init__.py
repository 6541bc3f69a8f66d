"""What is searched: a space of index vectors and a value at each point."""
