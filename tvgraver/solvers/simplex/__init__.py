"""The paper's randomized simplex method, whose bases are rooted spanning forests.

Start with augmentation.py, which holds Algorithms 3 and 4, and forest.py, which states the linear
program. steps.py has the steps of a pivot, and pricing.py, ratio_test.py and exchange.py do their
work. subtree.py explains how a pivot stays cheap on a large problem.
"""
