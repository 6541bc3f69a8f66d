"""The schema of the `problem` block of a frame or truss."""
