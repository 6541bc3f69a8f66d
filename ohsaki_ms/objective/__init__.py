"""A user's function of discrete variables, as a kind of problem."""
