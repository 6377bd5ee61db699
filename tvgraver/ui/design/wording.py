"""What the Design page says about each kind of problem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Wording:
    lead: str
    definitions: str
    value_name: str  # of the objective without the total variation
    tools: dict[str, tuple[str, str]]  # the name and the hint of each
    mark_names: dict[str, str]


_METHOD = "Each step of the trust-region method solves a problem like those on the Simplex page."
STRUCTURE = Wording(
    "Find the stiffest structure that a limited volume of material can make.",
    "The objective is compliance + α × perimeter. The compliance is the work done by the loads, so "
    "lower is stiffer. The perimeter is the total variation: the length of the boundary between "
    f"material and void, with the picture’s height as 1. {_METHOD}",
    "compliance",
    {
        "move": ("Move", "Drag any mark to move it. Drag a load’s tail to turn it."),
        "load": ("Load", "A load is a force. Click for a downward one, or drag its direction."),
        "support": ("Support", "A support holds a point still. Click, or drag along a line."),
        "roller": ("Roller", "A roller is a support that can slide. Click, or drag along a line."),
        "solid": ("Solid", "Drag a rectangle that must be filled with material."),
        "empty": ("Empty", "Drag a rectangle that must stay empty."),
        "erase": ("Erase", "Click a load, a support or a region to remove it."),
    },
    {
        "load": "A load, which is a force on this point",
        "support": "A support, which holds the structure still here",
        "roller": "A roller, which lets the structure slide only sideways here",
        "slider": "A roller, which lets the structure slide only up and down here",
        "solid": "A region that must be solid",
        "empty": "A region that must be empty",
    },
)
HEATING = Wording(
    "Place heaters so that the temperature of a room comes close to a wanted one.",
    "The objective is mismatch + α × perimeter. The mismatch measures the squared difference from "
    "the wanted temperature. The perimeter is the total variation: the length of the boundary "
    "between heated and unheated cells, with the picture’s height as 1. " + _METHOD,
    "mismatch",
    {
        "move": ("Move", "Heaters are shaded, and the wanted temperature is orange."),
        "solid": ("Heated", "Drag a rectangle that must be heated."),
        "empty": ("Unheated", "Drag a rectangle that must stay unheated."),
        "erase": ("Erase", "Click a region to remove it."),
    },
    {"solid": "A region that must be heated", "empty": "A region that must stay unheated"},
)
ABOUT = {
    "beam": "This is the right half of a beam that rests on its two ends, with a load in the "
    "middle. The rollers on the left, which are supports that can slide, stand for the other half.",
    "cantilever": "A cantilever is fixed to a wall at one end, and carries a load at the other.",
    "bridge": "A bridge carries the loads on its deck to the supports at its ends.",
    "heating": "The walls are cold, and a draught carries heat down and to the right. The deeper "
    "the orange, the higher the wanted temperature.",
}


def wording_of(kind: str) -> Wording:
    return HEATING if kind == "heating" else STRUCTURE
