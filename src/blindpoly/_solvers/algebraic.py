"""Find x in the column space of Y by linear algebra, with no start and no search.

Let m = K − 1 and let U hold the m leading left singular vectors of the centred Y. With the
constant they span S, the polynomials in x of degree at most m. A coordinate vector a stands for
the polynomial Ua, and lead(a) is its coefficient of x^m.

Let B(a, b) be the part of the entrywise product (Ua)∘(Ub) outside S: its terms of degree m + 1 to
2m. In the monomial basis the m × m matrix B(a, ·) is triangular with lead(a) on its diagonal. So

1. det B(a, ·) is proportional to lead(a)^m, which finds an a of full degree;
2. tr B(a, ·)⁻¹B(b, ·) = m·lead(b)/lead(a), which gives the linear functional lead;
3. x is the only element whose products with all of the kernel of lead stay within S.
"""

import numpy as np

from .._problem import Claim, Problem, Solution, Status
from .._support.arrays import EPS, Array, outside
from .._support.checks import require
from . import BaseOptions


def check(N: int, K: int, L: int, options: BaseOptions) -> None:
    require(L >= K - 1, f"algebraic needs L ≥ K − 1 channels, and L = {L}, K = {K}")
    require(N >= 2 * K - 1, f"algebraic needs N ≥ 2K − 1 samples, and N = {N}, K = {K}")


def solve(problem: Problem, options: BaseOptions) -> Solution:
    solution = Solution(locate(problem.U[:, :, : problem.K - 1]), claim=Claim.FORMULA)
    reason = "algebraic needs K − 1 independent channels and 2K − 1 different samples"
    solution.flag(~problem.determined, Status.UNIDENTIFIABLE, reason)
    return solution


def locate(U: Array) -> Array:
    """Return x, of shape (B, N), from a basis U of shape (B, N, m)."""
    B, _, m = U.shape
    if m == 1:
        return U[:, :, 0].copy()
    T = _product_tensor(U)
    lead = np.eye(m)[np.linalg.slogdet(T).logabsdet.argmax(axis=1)]
    flat = T.reshape(B, m, m * m)
    ridge = EPS**2 * np.eye(m)  # keeps one degenerate trial from stopping the batch
    for _ in range(3):  # lead itself is the unit vector of largest leading coefficient
        inverse = np.linalg.inv(np.vecmat(lead, flat).reshape(B, m, m) + ridge)
        lead = np.matvec(flat, inverse.mT.reshape(B, m * m))
        lead /= np.linalg.norm(lead, axis=1, keepdims=True) + EPS**2
    kernel = np.eye(m) - lead[:, :, None] * lead[:, None, :]
    products = (T.reshape(B, m * m, m) @ kernel).reshape(B, m, m * m)
    return np.matvec(U, np.linalg.svd(products.mT, full_matrices=False).Vh[:, -1])


def _product_tensor(U: Array) -> Array:
    """Return T, where T[:, a] is the m × m matrix B(e_a, ·) in a basis of the range of B."""
    B, _, m = U.shape
    i, j = np.triu_indices(m)
    weight = np.where(i == j, 1, np.sqrt(2))  # each mixed product stands for two
    products = U.take(i, axis=2) * U.take(j, axis=2) * weight
    products -= products.mean(axis=1, keepdims=True)
    _, s, Vh = np.linalg.svd(np.linalg.qr(outside(U, products), mode="r"), full_matrices=False)
    T = np.empty((B, m, m, m))
    T[:, i, :, j] = T[:, j, :, i] = np.moveaxis(s[:, :m, None] * Vh[:, :m] / weight, 2, 0)
    return T
