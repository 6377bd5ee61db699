"""The iterated local search that the methods "auto" and "exact" use. It is not in the paper.

Each iteration starts from the best point so far, called its parent, and has three parts.

1. Perturbation, in about half of the iterations (perturbation.py). Go back to the Penalized point,
   or re-solve the Lagrangian problem in a random ball of vertices, usually with a lower multiplier,
   or do both.
2. Local search, in up to 120 rounds (local_search.py). Each round forces one random Graver move,
   and then repairs the budget and improves the point with further moves (chains.py).
3. Crossover (crossover.py). Combine the best parts of the result with the parent, and then with the
   best point, which another thread may have improved meanwhile.

With several budgets, the search may start with no feasible point, and the first local search that
repairs its start then supplies one.

iteration.py runs one iteration, and iterated_search.py is the main loop. solvers/auto.py decides
how long it runs.
"""
