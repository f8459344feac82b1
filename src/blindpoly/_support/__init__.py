"""Helpers that know nothing of polynomials: arrays, batches, and checks of arguments and data."""
