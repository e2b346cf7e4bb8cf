"""A CVXPY model: the portfolio of least variance that earns 8%, with few assets."""

from typing import Any

import coppice.cvxpy
import cvxpy as cp
import numpy as np

ASSETS = 20


def portfolio(most_held: int | None = None) -> Any:
    random = np.random.default_rng(0)
    exposures, own_risks = random.normal(0.1, 0.1, (ASSETS, 3)), random.uniform(0.1, 0.3, ASSETS)
    covariance = exposures @ exposures.T + np.diag(own_risks**2)
    returns = random.uniform(0.02, 0.12, ASSETS)

    shares = cp.Variable(ASSETS, nonneg=True, name="shares")
    constraints = [returns @ shares >= 0.08, cp.sum(shares) == 1]
    if most_held:
        is_held = cp.Variable(ASSETS, boolean=True)
        constraints += [shares <= is_held, cp.sum(is_held) <= most_held]
    return cp.Problem(cp.Minimize(cp.quad_form(shares, covariance)), constraints)


if __name__ == "__main__":
    problem = portfolio(most_held=4)
    problem.solve(solver=coppice.cvxpy.COPPICE())
    held = np.flatnonzero(problem.var_dict["shares"].value > 1e-6)
    print(f"{problem.status}: assets {held}, with a risk of {np.sqrt(problem.value):.2%}")
