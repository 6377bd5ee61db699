"""What a page shows on a first use, while the solver is compiled: a picture of its problem."""

from dataclasses import replace
from types import ModuleType

from tvgraver.player.scene import reference_picture
from tvgraver.ui.common.cards import Card, show_cards
from tvgraver.ui.common.compiling import compile_first
from tvgraver.ui.common.picker import Choice


def compile_beside_problem(choice: Choice, *packages: ModuleType) -> None:
    compile_first(*packages, meanwhile=lambda: _show_problem(choice))


def _show_problem(choice: Choice) -> None:
    # The picture does not depend on the budget, and a budget fraction would need the solver.
    labelled = replace(choice, settings=replace(choice.settings, delta=None)).labelled()
    name, _, shade = reference_picture(labelled.problem.model)
    show_cards(labelled, [Card(choice.title, shade, [f"the problem’s {name}"])], "three")
