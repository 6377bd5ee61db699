"""The Python script that repeats a run. It holds its model's source, and uses only public names."""

import inspect

from tvgraver.design.faults import check
from tvgraver.design.physics import elastic, heating
from tvgraver.design.running import EVALUATIONS, options
from tvgraver.design.setup import DIRECTIONS, Setup, cells, node, nodes

_LAST_IMPORT = {elastic: "import label\n", heating: "import NDArray\n"}


def script(setup: Setup, max_evaluations: int = EVALUATIONS) -> str:
    check(setup)
    is_heating = setup.kind == "heating"
    module = heating if is_heating else elastic
    last = _LAST_IMPORT[module]
    source = inspect.getsource(module).replace(last, f"{last}\nimport tvgraver as tg\n", 1)
    lines = [f"rows, columns = {setup.rows}, {setup.columns}"]
    lines += ["model = Heating(rows)"] if is_heating else _structure(setup)
    lines += [
        "",
        f"start = np.{'zeros' if is_heating else 'ones'}((rows, columns), dtype=int)",
        "fixed = np.zeros((rows, columns), dtype=bool)",
    ]
    if not is_heating:
        lines += [
            "marked = forces.any(axis=2) | held.any(axis=2)  # the cells at these nodes stay solid",
            "fixed |= marked[1:, 1:] | marked[1:, :-1] | marked[:-1, 1:] | marked[:-1, :-1]",
        ]
    for region in setup.regions:
        index = _index(*cells(setup, region.box))
        lines.append(f"start[{index}], fixed[{index}] = {int(region.solid)}, True")
    lines += [
        "",
        "found = tg.minimize(",
        "    model,",
        "    start,",
        "    fixed=fixed,",
        *(f"    {name}={value}," for name, value in options(setup, max_evaluations).items()),
        ")",
        "print(found)",
        'np.save("design.npy", found.x)',
    ]
    return source + "\n\n" + "\n".join(lines) + "\n"


def _structure(setup: Setup) -> list[str]:
    lines = ["forces = np.zeros((rows + 1, columns + 1, 2))"]
    for load in setup.loads:
        row, column = node(setup, load)
        lines.append(f"forces[{row}, {column}] += {load.down}, {load.right}")
    lines.append("held = np.zeros((rows + 1, columns + 1, 2), dtype=bool)")
    for support in setup.supports:
        index = _index(*nodes(setup, support.box), DIRECTIONS[support.holds])
        lines.append(f"held[{index}] = True")
    return [*lines, "model = Compliance(forces, held)"]


def _index(*parts: slice) -> str:
    return ", ".join(
        f"{part.start}:{part.stop}" if part.stop > part.start + 1 else f"{part.start}"
        for part in parts
    )
