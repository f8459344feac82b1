"""x by linear algebra alone, with no start and no search. `_curves/algebraic.py` derives it."""

from .._curves.algebraic import locate
from .._problem import Claim, Problem, Solution, Status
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
