"""Helpers that know nothing of polynomials: argument checks, arrays and files."""
