"""The msls command."""
