"""Read a user's file into named columns. This package is independent of the solvers."""
