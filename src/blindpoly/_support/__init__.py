"""Helpers that know nothing of polynomials: arrays, batches of trials and checks of arguments."""
