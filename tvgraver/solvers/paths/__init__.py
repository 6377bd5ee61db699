"""The exact method for problems whose graph is a path, such as a control in time.

`layout.py` decides whether the method applies, and `tables.py` lists the costs along the path.
`relaxation.py` bounds the cost of the rest of the path, and `dynamic_program.py` uses that bound to
skip most of its states. `splicing.py` finds a good point quickly, and `method.py` puts all of these
together. docs/algorithms.md explains the idea.
"""
