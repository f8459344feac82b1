"""Two solvers for bandlimited signals: one that knows the basis, and one that is told nothing."""

import numpy as np

import blindpoly


def solve(Y, degree, nominal, basis, steps=30):
    """Minimise ‖Y − basis(x)·W‖² + (σ/τ)²·‖x − nominal‖² by variable projection.

    Between the Gauss–Newton steps, MacKay's updates estimate the noise σ and the jitter τ.
    """
    N, L = Y.shape
    period = nominal[1] - nominal[0]
    h = 1e-4 * period
    x = nominal
    for step in range(1, steps + 1):
        V = basis(x)
        inverse = np.linalg.pinv(V)
        W = inverse @ Y
        R = Y - V @ W
        slopes = (basis(x + h) - basis(x - h)) @ W / (2 * h)
        information = (np.eye(N) - V @ inverse) * (slopes @ slopes.T)
        if step == 1:
            weight = 0.1 * np.trace(information) / N  # a first guess of (σ/τ)²
        covariance = np.linalg.inv(information + weight * np.eye(N))
        move = covariance @ (np.sum(R * slopes, axis=1) - weight * (x - nominal))
        x = x + np.clip(move, -period, period)
        if np.abs(move).max() < 1e-3 * np.abs(x - nominal).max():
            break
        if step > 1:
            determined = np.trace(covariance @ information)
            noise = np.sum(R**2) / ((N - len(W)) * L - determined)
            jitter = np.sum((x - nominal) ** 2) / determined
            weight = noise / jitter
    return {"x": x, "iterations": step}


def dejitter(Y, degree, nominal):
    return blindpoly.dejitter(Y, nominal).x
