"""How the transition moves with the size of the problem, for examples/families.py."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tvgraver.examples.families import break_even_size
from tvgraver.formats.losses import listed
from tvgraver.sweeps.estimates import Estimate
from tvgraver.sweeps.findings import Findings

SIZES = 5


@dataclass(frozen=True)
class FamilyMember:
    """The size and settings of one even-gradient problem."""

    side: int
    budget: int
    alpha: float

    def __str__(self) -> str:
        return f"{self.side} × {self.side}, Δ = {self.budget}"

    @property
    def scale_factors(self) -> dict[str, float]:
        """For each candidate rescaling of p, the factor by which it multiplies 1 − p.

        A rescaling fits if the transition has the same rescaled p at every size.
        """
        return {
            "1 − p": 1.0,
            "(1 − p) ln Δ": float(np.log(max(self.budget, 2))),
            "(1 − p) √(Δ / s₀)": (self.budget / break_even_size(self.alpha)) ** 0.5,
        }


def members(largest: int, budget: int, alpha: float, *, grows: bool) -> list[FamilyMember]:
    """Each grid has about twice the cells of the last. With `grows`, the budget doubles too."""
    sides = sorted({max(round(largest / 2 ** (step / 2)), 4) for step in range(SIZES)})
    return [
        FamilyMember(side, max(round(budget * (side / largest) ** (2 * grows)), 1), alpha)
        for side in sides
    ]


def fit_errors(transitions: Mapping[FamilyMember, float]) -> dict[str, float]:
    """For each rescaling, fit one rescaled transition to all sizes. Return its RMS error in p."""
    found, errors = np.array(list(transitions.values())), {}
    for name in next(iter(transitions)).scale_factors:
        shape = 1 / np.array([member.scale_factors[name] for member in transitions])
        fitted = 1 - shape * (shape @ (1 - found)) / (shape @ shape)
        errors[name] = float(np.sqrt(np.mean((fitted - found) ** 2)))
    return errors


def describe_trend(findings: Mapping[FamilyMember, Findings]) -> str:
    """Compare the smallest and the largest grid that show a transition."""
    known = [(m, f.transition, f.width) for m, f in findings.items() if f.transition and f.width]
    if len(known) < 2:
        return "A trend needs a transition (a jump in the number of pivots) at two or more sizes."
    (small, first, first_width), *_, (large, last, last_width) = known
    moves = _change(first, last, "rises", "falls") or "does not clearly move. Its estimate goes"
    sharpens = _change(first_width, last_width, "more gradual", "sharper")
    return (
        f"As the grid grows from {small.side} × {small.side} (Δ = {small.budget}) to "
        f"{large.side} × {large.side} (Δ = {large.budget}), the transition, where the number of "
        f"pivots jumps, {moves} from p = {first.value:.2f} to p = {last.value:.2f}."
    ) + (f" The jump becomes {sharpens}." if sharpens else "")


def describe_missing(findings: Mapping[FamilyMember, Findings], limit: float | None) -> str:
    """Name the sizes that have no estimate of the transition, and say why."""
    sizes: dict[str, list[str]] = {}
    for member, found in findings.items():
        if found.cut_short:
            reason = f"the time limit of {limit:g} s cut trials short. Raise it in the sidebar"
        elif not found.enough_data:
            reason = "there are too few trials or values of p"
        else:
            reason = "the number of pivots has no clear jump"
        if not found.transition:
            sizes.setdefault(reason, []).append(f"{member.side} × {member.side}")
    return " ".join(
        f"There is no estimate at {listed(names)}, because {reason}."
        for reason, names in sizes.items()
    )


def _change(first: Estimate, last: Estimate, if_higher: str, if_lower: str) -> str | None:
    """None if the two intervals overlap."""
    return if_higher if last.low > first.high else if_lower if last.high < first.low else None
