"""The second check of a design: a slow nonlinear analysis that shares only the model."""
