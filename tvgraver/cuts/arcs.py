"""How the max-flow walks a graph."""

from tvgraver.compiled import helper
from tvgraver.model.graph import Graph

Topology = Graph


@helper
def arc_span(graph: Graph, vertex: int) -> tuple[int, int]:
    return graph.first_arc[vertex], graph.first_arc[vertex + 1]


@helper
def arc_head(graph: Graph, vertex: int, arc: int) -> int:
    return graph.head[arc]


@helper
def arc_twin(graph: Graph, vertex: int, arc: int) -> int:
    return graph.twin[arc]
