import itertools
import shutil
import subprocess
from collections import Counter

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import tvgraver as tg
from tvgraver.graver.basis import (
    conformal_pieces,
    incidence,
    indicator,
    matrix_a,
    matrix_a_prime,
    multiplicity,
)


def small_graph(seed, most_vertices=5, most_edges=5):
    rng = np.random.default_rng(seed)
    count, edges = rng.integers(3, most_vertices + 1), rng.integers(2, most_edges + 1)
    graph = nx.gnm_random_graph(count, edges, seed=seed)
    return graph, len(graph), np.array(graph.edges)


def up_to_sign(vectors):
    return {max(tuple(vector), tuple(-np.asarray(vector))) for vector in vectors}


def our_elements(graph, ends, primed):
    """Each connected set as a kernel vector of A, or as all of its vectors for A′."""
    for vertices in tg.graver_basis(graph):
        x = indicator(len(graph), vertices)
        a = incidence(len(graph), ends) @ x
        if not primed:
            yield np.concatenate([x, a])
            continue
        for plus in itertools.product(*({0, entry} for entry in a)):
            yield np.concatenate([x, plus, np.array(plus) - a])
    for edge in np.eye(len(ends), dtype=int) if primed else ():
        yield np.concatenate([np.zeros(len(graph), dtype=int), edge, edge])


def minimal_kernel_vectors(matrix, count, edges):
    """Try every vector with free entries from −2 to 2, and keep those with none below them."""
    free = np.array(list(itertools.product(range(-2, 3), repeat=matrix.shape[1] - edges)))
    vectors = np.hstack([free[:, :count], np.zeros((len(free), edges), int), free[:, count:]])
    vectors[:, count : count + edges] = vectors @ matrix.T
    assert not (vectors @ matrix.T).any()
    vectors = vectors[np.argsort(np.abs(vectors).sum(axis=1))][1:]
    while len(vectors):
        least = vectors[0]
        yield least
        vectors = vectors[~((vectors * least >= 0) & (abs(vectors) >= abs(least))).all(axis=1)]


def test_the_grid_counts_are_the_papers():
    counts = [len(set(tg.graver_basis(nx.grid_2d_graph(n, n)))) for n in (1, 2, 3, 4)]
    assert counts == [1, 13, 218, 11_506]


@pytest.mark.parametrize("primed", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_it_is_the_minimal_kernel_vectors(seed, primed):
    graph, count, ends = small_graph(seed, *((4, 4) if primed else (6, 8)))
    matrix = (matrix_a_prime if primed else matrix_a)(count, ends)
    ours = list(our_elements(graph, ends, primed))
    assert len(ours) == len(up_to_sign(ours))
    assert up_to_sign(ours) == up_to_sign(minimal_kernel_vectors(matrix, count, len(ends)))


@pytest.mark.parametrize("primed", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_it_is_4ti2s(seed, primed, tmp_path):
    program = shutil.which("4ti2-graver") or pytest.skip("4ti2 is not on PATH")
    graph, count, ends = small_graph(seed, 6, 7)
    matrix = (matrix_a_prime if primed else matrix_a)(count, ends)
    np.savetxt(tmp_path / "a.mat", matrix, "%d", header="{} {}".format(*matrix.shape), comments="")
    subprocess.run([program, "-q", tmp_path / "a"], check=True, capture_output=True)
    theirs = np.loadtxt(tmp_path / "a.gra", int, skiprows=1)
    assert up_to_sign(our_elements(graph, ends, primed)) == up_to_sign(theirs)
    for x, times in Counter(tuple(abs(row[:count])) for row in theirs if primed).items():
        assert times == (multiplicity(np.array(x), ends) if any(x) else len(ends))


def test_it_is_lazy_and_keeps_the_graphs_own_names():
    first = list(itertools.islice(tg.graver_basis(nx.grid_2d_graph(60, 60)), 50))
    assert first[0] == {(0, 0)} and len(set(first)) == 50
    path = nx.to_scipy_sparse_array(nx.path_graph(3))
    assert sorted(map(sorted, tg.graver_basis(path))) == [[0], [0, 1], [0, 1, 2], [1], [1, 2], [2]]
    with pytest.raises(tg.InputError, match="networkx"):
        tg.graver_basis([(0, 1)])


@pytest.mark.parametrize("seed", range(20))
def test_conformal_pieces_are_graver_elements_that_never_cancel(seed):
    graph, count, ends = small_graph(seed, 7, 9)
    x = np.random.default_rng(seed).integers(-3, 4, count)
    lift = np.vstack([np.eye(count, dtype=int), incidence(count, ends)])
    pieces = np.array(conformal_pieces(x, ends)) @ lift.T
    assert (pieces.sum(axis=0) == lift @ x).all()
    assert (abs(pieces).sum(axis=0) == abs(lift @ x)).all()
    assert up_to_sign(pieces) <= up_to_sign(our_elements(graph, ends, primed=False))


@pytest.mark.filterwarnings("error")
def test_a_matrix_of_constraints_is_warned_of():
    with pytest.warns(UserWarning, match="looks like constraints"):
        tg.graver_basis(scipy.sparse.csr_array([[1, 2, 1], [0, 1, 1], [1, 0, 3]]))
    assert len(list(tg.graver_basis(scipy.sparse.csr_array([[0, 2], [0, 0]])))) == 3
