import json

import networkx as nx
import numpy as np

import tvgraver as tg
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.model.options import SolveOptions
from tvgraver.player.feed import Feed, Presentation


def array_in(packet, path):
    length = int.from_bytes(packet[:8], "little")
    arrays = json.loads(packet[8 : 8 + length])["arrays"]
    ((dtype, offset, size),) = (rest for found, *rest in arrays if found == path)
    return np.frombuffer(packet, dtype, size, 8 + length + offset)


def test_the_browser_gets_the_bounds_that_the_run_uses():
    """The run forbids a level of huge cost, so the browser must show that cell as blocking."""
    costs = [[0, 1e18], [1, 0], [1, 0]]
    problem = tg.Problem(nx.path_graph(3), max_level=1, vertex_cost=costs, edge_cost=[1, 0, 1])
    feed = Feed(Presentation(LabelledProblem(problem), SolveOptions(), 0, "", "", ""), ())
    assert array_in(feed.answer(None), ["opening", "scene", "upper"]).tolist() == [0, 1, 1]
