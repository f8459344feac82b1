"""A user's file → named columns. Nothing here knows of solvers."""
