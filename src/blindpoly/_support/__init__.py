"""Helpers that know nothing of polynomials: argument checks and arrays."""
