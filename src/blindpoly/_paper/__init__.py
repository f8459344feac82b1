"""All of "Blind Polynomial Regression" (Natali and Leus), as plain functions on NumPy arrays.

L polynomials with K coefficients each are sampled at the same N unknown locations x. Only the
N × L matrix Y = V(x)W is seen. The numbers below are those of the paper's equations.

==========  ======================================  ================================
Equation    What                                    Function
==========  ======================================  ================================
(1)–(4)     the Vandermonde matrix V(x)             `model.vandermonde`
after (4)   W for a given x                         `regression.regress`
(5)         Y = V(x)W                               `scenario.Scenario.draw`
(6)–(9)     Theorem 1: V(x)T = V(t0 + t1·x)         `model.pascal`
(10), (11)  selection sampling                      `selection.select`
(12)        alternating minimisation                `alternating.alternate`
before (13) the basis U of the columns of Y         `scp.signal_subspace`
(13), (14)  the subspace cost f(x) = ½‖PV(x)‖²      `scp.subspace_cost`
Appendix    its gradient                            `scp.subspace_gradient`
(15), (16)  the step within the trust region        `scp.steepest_descent`
(17)        the line search                         `scp.line_search`
(18)        sequential convex programming (SCP)     `scp.iterate`
Section 4   the truncated Gaussian jitter           `clocks.paper`
(19)        the error modulo Pascal (PNE)           `metrics.pne`
==========  ======================================  ================================

For a first reading, `model`, `scp`, `selection`, `alternating` and `metrics` are enough.
`regression` and `projection` are the two half steps of (12). The other files draw the experiment of
Section 4, and variations of it.

Examples
--------
>>> from blindpoly._paper import metrics, scenario, scp
>>> setting = scenario.Scenario(N=30, K=3, L=3, delta=1)
>>> draws = setting.draw(seed=0, start=0, stop=1)
>>> U = scp.signal_subspace(draws.Y[0], K=3)
>>> x, iterations, finished = scp.iterate(U, setting.nominal)
>>> bool(metrics.pne(x, draws.x[0], setting.period) < 1e-9)
True
"""
