import pytest

import tvgraver as tg
from tvgraver.files.edge_lists import parse_edge_list
from tvgraver.problems.typed import Example, parse_numbers, targets_for


@pytest.mark.parametrize(
    "text",
    [
        "3 0\n1 2.5",
        "[[3, 0], [1, 2.5]]",
        "[[3, 0],\n [1, 2.5]]",
        "[3 0; 1 2.5]",
        "3\t0\r\n1\t2,5",
        "3;0\n1;2,5",
        "```\n3,0\n1,2.5\n```",
        r"\begin{pmatrix} 3 & 0 \\ 1 & 2.5 \end{pmatrix}",
    ],
)
def test_each_spelling_of_a_grid_gives_one_grid(text):
    assert parse_numbers(text, "The targets").tolist() == [[3, 0], [1, 2.5]]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("{1,2}\n{2,3}", "123"),
        ("{1,2}, {2,3}", "123"),
        ("[(1, 2), (2, 3)]", "123"),
        ("(1, 2)\n(2, 3)", "123"),
        ("A: B\nB: C", "ABC"),
        ("B: A, C", "ABC"),
        ("A-B\nB - C", "ABC"),
        ("- A B\n- B C", "ABC"),
        ("0 1 {}\n1 2 {'weight': 2}", "012"),
        ("a b 0.5\nb c 2", "abc"),
        ("```text\na b\nb c\n```", "abc"),
        ("My graph\na b\nb c", "abc"),
        ("A small example graph\n\nanna,bert\nbert,carl", ("anna", "bert", "carl")),
        ("| from | to |\n|---|---|\n| a | b |\n| b | c |", "abc"),
        ("North Gate,Market\nMarket,Old Mill", ("North Gate", "Market", "Old Mill")),
        ("(0, 0) (0, 1)\n(0,1) (1, 1)", ("(0, 0)", "(0, 1)", "(1, 1)")),
        ("Jean-Luc Ann\nAnn Bo", ("Jean-Luc", "Ann", "Bo")),
    ],
)
def test_each_spelling_of_a_path_gives_that_path(text, names):
    graph = parse_edge_list(text)
    assert set(graph) == set(names)
    assert set(map(frozenset, graph.edges)) == {frozenset(names[:2]), frozenset(names[1:])}


def test_the_reported_edge_lists_are_paths(data):
    graphs = [parse_edge_list(path.read_text()) for path in data.glob("reported/edges_*")]
    assert [(len(graph), len(graph.edges)) for graph in graphs] == [(3, 2)] * 4


def test_a_typed_graph_has_its_targets_and_weights():
    problem, names = Example(
        "b: 2\nOld Mill, −1", "Old Mill,b,3", q=2, alpha=0.5, budget=None
    ).build()
    assert names == ["Old Mill", "b"] and problem.objective([0, 1]) == 1 + 1 + 1.5
    assert targets_for(Example("a 2\ngone 1", "a b")) == "a 2\nb 0"


@pytest.mark.parametrize(
    ("example", "message"),
    [
        (Example("1 2\n3"), "[Ll]ine 2"),
        (Example(" "), "missing"),
        (Example("1 nan"), "NaN"),
        (Example("a 1", "a;b,c"), "one kind of separator"),
        (Example("a 1", '"a\nb",c'), "quotation mark"),
        (Example("a 1", "a b"), "b has no target"),
        (Example("a 1\nz 2", "a b"), "Line 2"),
        (Example("a 1\na 2", "a b"), "second target"),
    ],
)
def test_a_bad_example_says_where(example, message):
    with pytest.raises(tg.InputError, match=message):
        example.build()
