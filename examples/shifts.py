"""A PuLP model: the fewest staff who cover a week, each working five days in a row."""

import pulp
from coppice.pulp import COPPICE

NEEDED = [17, 13, 15, 19, 14, 16, 11]
DAYS = range(7)

problem = pulp.LpProblem("shifts", pulp.LpMinimize)
starting = [pulp.LpVariable(f"starting_{day}", 0, cat="Integer") for day in DAYS]
problem += pulp.lpSum(starting)
for day in DAYS:
    problem += pulp.lpSum(starting[day - back] for back in range(5)) >= NEEDED[day], f"day_{day}"

problem.solve(COPPICE(msg=False))
print(pulp.LpStatus[problem.status], problem.objective.value())
