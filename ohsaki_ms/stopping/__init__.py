"""The counts of a set, and the rules that read them."""
