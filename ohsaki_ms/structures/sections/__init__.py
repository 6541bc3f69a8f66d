"""Cross-sections, and the lists that groups choose from."""
