"""Take one principal component of Y for x."""

from .._problem import Problem, Solution
from . import BaseOptions


class Options(BaseOptions):
    index: int = 0


def solve(problem: Problem, options: Options) -> Solution:
    return Solution(problem.U[:, :, options.index].copy())
