"""Branch and bound on the Lagrangian bound, which proves a point optimal. It is not in the paper.

The Lagrangian bound is weak when the points of its best mix (see cuts/multipliers.py) differ on one
large set, of which the budgets allow only a part. The relaxation then moves the whole set by a
fraction of a level, and avoids the edge costs that moving only a part of it would have. Fixing one
vertex of the set forces a boundary into the set, and so raises the bound.

The *cutoff* is the objective that a point must beat to count as better than the best one known. A
node's *gap* is the cutoff minus the node's lower bound. tree.py chooses the next node, and the work
on nodes has five stages.

1. Narrow the box (boxes.py). A certificate gives each level of each vertex a reduced cost. A level
   is dropped if that exceeds the gap, or if the level alone exceeds a budget.
2. Make the problem binary (layers.py). What is left becomes a flow network with a variable for each
   statement x_v ≥ k. This works for any graph and any convex costs. A box that is too wide for it
   is first split in two.
3. Fix dominated variables (probing.py). Some optimum uses budget only where the minimiser of J
   without a budget does, so the other variables can be fixed.
4. Contract (subproblem.py and contraction.py). At each node, a variable whose reduced cost exceeds
   the gap is fixed, and such an arc becomes a constraint. Variables that are constrained to be
   equal are merged, so the network shrinks.
5. Branch (probing.py) on a variable in which the points of the best mix differ. One or two
   candidates are tried at both values, each with its own search for μ that starts from the
   parent's flow (dual.py). The best candidate's two networks become the children.

Each branching raises the bound by about the cost of one vertex's edges. So the tree grows
exponentially with the gap, measured in edge costs. On trust-region problems, a gap of 15 edges
takes seconds to close, and one of 30 is out of reach.
"""
