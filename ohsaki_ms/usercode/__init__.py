"""Loading a user's Python code, sending it to workers, and noticing when it changes."""
