"""Numerical methods beyond the paper, which the solvers and the diagnostics share.

To read the maximum likelihood solver, start at `least_squares.py`. It takes a start from
`closed_form.py` or `implicitisation.py`, and refines it by `variable_projection.py`, whose linear
algebra is in `fisher.py`.
"""
