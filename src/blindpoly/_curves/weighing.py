"""The clock u as a prior: x = u + j, with j white and of size τ.

The descent minimises Σ_l rss_l/σ_l² + ‖x − u‖²/τ². Between its steps, MacKay's updates set

    τ² = ‖x − u‖²/Σ_l γ_l,    σ_l² = rss_l/(N − K − γ_l − ν),

where γ_l counts the degrees of freedom that x takes from channel l. Without that count, x would
absorb one channel whole. Even with it, a short recording can hardly tell that a steep channel has
any noise. So ν raises each σ_l a little: ν = 2 is a flat prior on σ_l², which needs no units.

The data say nothing of shift and scale, and the prior alone would shrink a widely jittered x. So
x stays in the frame in which its regression on u is the identity.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._problem import ROUND_OFF, Problem
from .._support.arrays import EPS, TINY, Array, centred, dot, half_width, ratio
from .descent import Search
from .fisher import Information
from .nearest import relocate
from .regression import regress, slopes
from .significance import ROWS_EACH

SETTLED = 2e-3  # a fall in the objective, for each row, that moves x by a twentieth of its error
WIDE = 0.1  # of the spread of the clock: a jitter past this may carry a row to another branch


@dataclass
class Weighed(Search):
    u: Array  # (B, N), in whose units x is
    sigma: Array  # (B, L)
    tau: Array  # (B,)
    least_sigma: Array  # (B, L) round-off, which keeps a constant channel from having no noise
    tau_is_given: bool = False

    @classmethod
    def at_the_clock(cls, problem: Problem) -> Self:
        """Return the answer τ = 0."""
        u = problem.nominal
        assert u is not None
        (B, N), curve = u.shape, regress(u, problem.Y, problem.K)
        least = np.sqrt(ROUND_OFF**2 * problem.power / N + TINY)
        sigma = np.hypot(np.sqrt(curve.channel_rss / (N - problem.K - _nu(N - problem.K))), least)
        start = problem.Y, u.copy(), curve, np.zeros(B, int), np.ones(B, bool), np.zeros(B)
        return cls(*start, u, sigma, np.zeros(B), least)

    @property
    def objective(self) -> Array:
        misfit = np.sum(self.curve.channel_rss / self.sigma**2, axis=1)
        return misfit + ratio(dot(jitter := self.x - self.u, jitter), self.tau**2)

    @property
    def tolerance(self) -> Array:
        return np.full(len(self.x), SETTLED * self.x.shape[1])

    @property
    def may_jump(self) -> Array:
        return self.tau > WIDE * self.u.std(axis=1)

    @property
    def spare(self) -> int:
        """N − K: the degrees of freedom that W leaves to each channel."""
        return self.curve.Q.shape[1] - self.curve.Q.shape[2]

    def information(self, held: Array) -> Information:
        return Information(self.curve, self.x, held, self.sigma, self.tau + EPS)

    def cost(self, held: Array) -> Array:
        """Return −2 log of Laplace's evidence, by which answers are ranked."""
        noise = 2 * (self.spare - _nu(self.spare)) * np.log(self.sigma).sum(axis=1)
        return self.objective + noise + (self.information(held).log_det() if self.tau.any() else 0)

    def linearise(self, held: Array) -> tuple[Information, Array]:
        information, tension = self.information(held), self.x - self.u
        if not held.any():  # the part along u goes into keeping the frame
            u = centred(self.u)
            tension -= u * (dot(tension, tension) / dot(u, u))[:, None]
        prior = information.weight * tension / information.tau**2
        return information, information.pull(self.curve.R) - prior

    def move_to(self, x: Array, held: Array) -> None:
        self.x = x if held.any() else in_clock_frame(x, self.u)
        self.curve = regress(self.x, self.Y, self.curve.Q.shape[2])

    def restart(self, x: Array, held: Array) -> None:
        self.move_to(x, held)
        self.iterations[:], self.finished[:] = 0, False

    def on_nearest_branches(self, held: Array) -> Array:
        t = relocate(*self.with_clock_as_channel(), self.curve.t, held)
        return self.x + (t - self.curve.t) * half_width(self.x)

    def with_clock_as_channel(self) -> tuple[Array, Array]:
        """Return C and Y at unit noise. The clock is one more channel: a line, whose noise is τ."""
        line, width = np.zeros(self.curve.C.shape[:2]), half_width(self.x)[:, 0]
        line[:, 0], line[:, 1] = self.x.min(axis=1) + width, width
        noise = np.c_[self.sigma, self.tau + EPS][:, None]
        return np.dstack([self.curve.C, line]) / noise, np.dstack([self.Y, self.u]) / noise

    def learn(self, information: Information) -> Array:
        absorbed, nu = information.absorbed(), _nu(self.spare)
        freedom = np.maximum(self.spare - absorbed, EPS)
        # Where ν would use up most of the freedom, a gentler form leads to the same fixed point.
        usable = np.maximum(freedom - nu, freedom / 2)
        variance = (self.curve.channel_rss + (nu - freedom + usable) * self.sigma**2) / usable
        sigma, tau = np.sqrt(variance + self.least_sigma**2), self.tau
        count = np.maximum(absorbed.sum(axis=1) + information.held.sum(), 0)
        if not self.tau_is_given:
            tau = np.sqrt(ratio(dot(jitter := self.x - self.u, jitter), count) + EPS**2)

        # The logarithm of a size that is estimated from n numbers has the variance 1/2n.
        change = dot(freedom, np.log(sigma / self.sigma) ** 2) + count * np.log(tau / self.tau) ** 2
        self.sigma, self.tau = sigma, tau
        return 2 * change


def hidden_jitter(clock: Weighed) -> tuple[Array, Array]:
    """Return two sizes of jitter, from the residual at the clock.

    The first would explain all of the residual along the curve. The second is too small to notice:
    its square is two standard errors of τ². Neither is wider than the clock is long.
    """
    noise, width = clock.sigma[:, None], half_width(clock.u)
    D = slopes(ratio(clock.curve.C, noise * width[..., None]), clock.curve.t)
    h, along = dot(D, D), dot(clock.curve.R / noise, D)
    widest = np.sqrt(ratio(np.sum(ratio(along**2, h), axis=1), h.sum(axis=1)))
    resolution = np.sqrt(2 * np.sqrt(2 / (dot(h, h) + TINY)))
    return np.minimum(widest, 2 * width[:, 0]), np.minimum(resolution, 2 * width[:, 0])


def in_clock_frame(x: Array, u: Array) -> Array:
    """Regress x on the clock and undo that line."""
    x, steps = centred(x), centred(u)
    slope = ratio(dot(x, steps), dot(steps, steps))
    return u.mean(axis=1, keepdims=True) + x / np.where(slope == 0, 1, slope)[:, None]


def _nu(spare: int) -> float:
    """Return ν, which is less where there are very few rows to spare."""
    return min(2, spare / ROWS_EACH / 2)
