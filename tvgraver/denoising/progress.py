"""Reporting the fraction of the work that is done."""

from collections.abc import Callable

Report = Callable[[float], object]


def part_of(report: Report, start: float, share: float) -> Report:
    """The report for a stage that begins at `start` and takes `share` of the whole."""
    return lambda done: report(start + share * done)
