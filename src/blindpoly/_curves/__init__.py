"""Numerics that the solvers share. The rows of Y lie on a curve t ↦ Wᵀv(t)."""
