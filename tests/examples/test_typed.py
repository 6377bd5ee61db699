import pytest

import tvgraver as tg
from tvgraver.examples.typed import Example, targets_for
from tvgraver.formats.tables.edge_lists import parse_edge_list, reading_notes
from tvgraver.formats.tables.typed_matrices import parse_numbers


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
        r"$\begin{array}{cc} 3 & 0 \\ 1 & 2.5 \end{array}$",
        "A = [3 0; 1 2.5];",
        "np.array([[3., 0.],\n          [1., 2.5]])",
        "{{3, 0}, {1, 2.5}}",
        "(3 0)\n(1 2.5)",
        "3 0 / 1 2.5",
        "| a | b |\n|---|---|\n| 3 | 0 |\n| 1 | 2.5 |",
        "row 3 0\nrow 1 2.5",
        "top 3 0 # a note\nbottom 1 2.5",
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
        ("(-1, 0) (0,-1)\n(0, -1) (1, 1)", ("(-1, 0)", "(0, -1)", "(1, 1)")),
        ("Old Mill 2,3\n3,4", ("Old Mill 2", "3", "4")),
        ("1.1 1.2\n1.2 2", ("1.1", "1.2", "2")),
        ("NY NJ\nNJ PA", ("NY", "NJ", "PA")),
        ("10 20\n20 30", ("10", "20", "30")),
        ("North Gate,South Gate\nSouth Gate,Mill", ("North Gate", "South Gate", "Mill")),
        *((text, "ABC") for text in ("AB\nBC", "AB, BC", "AB BC", "E = {AB, BC}", "AB 2\nBC 3")),
        *((text, "ABC") for text in ("A-B, B-C", "A B; B C", "(A,B),(B,C)", "A=B\nB=C", "A-B-C")),
        *((text, "123") for text in ("12\n23", "1-2-3", "1 -> 2 -> 3", "u v\n1 2\n2 3")),
        ("0 1 0\n1 0 1\n0 1 0", "123"),
        ("V = {A, B, C}\nE = {{A, B}, {B, C}}", "ABC"),
        ("graph G {\n  A -- B;\n  B -- C;\n}", "ABC"),
        ("A -> B 2\nB\u200b -> C # last", "ABC"),
        ("Jean-Luc Ann\nAnn Bo", ("Jean-Luc", "Ann", "Bo")),
    ],
)
def test_each_spelling_of_a_path_gives_that_path(text, names):
    graph = parse_edge_list(text)
    assert set(graph) == set(names)
    assert set(map(frozenset, graph.edges)) == {frozenset(names[:2]), frozenset(names[1:])}


def test_a_doubtful_reading_is_told():
    assert "“Dock” and “DOCK.”" in reading_notes(parse_edge_list("Bank,Dock\nDOCK.,Bank"))[0]
    assert "B–C, has weight 1" in reading_notes(parse_edge_list("A,B,2\nB,C,"))[0]
    accents = parse_edge_list("Zo\u00eb,A\nZoe\u0308,a")
    assert len(accents) == 3 and not reading_notes(accents)
    triangle = parse_edge_list("AB\nBC\nCA")
    assert sorted(map("".join, triangle.edges)) == ["AB", "AC", "BC"]
    assert reading_notes(triangle) == ["Each entry was read as an edge. The first joins A to B."]
    assert "no path joins A to b" in reading_notes(parse_edge_list("A B\nb C"))[0]
    assert not reading_notes(parse_edge_list("A B\nB C"))


@pytest.mark.parametrize(
    "text",
    [
        "1;2;2\n2;3;0,5",
        "1 2 2\n2 3 0,5",
        '1,2,2\n2,3,"0,5"',
        ",1,2,2\n,2,3,.5",
        '"1" -- "2" 2\n"2" -- "3" 0.5',
        "1-2 2\n2-3 0.5",
        "1 -> 2 2\n2 -> 3 0.5",
        "[[0, 2, 0], [2, 0, 0.5], [0, 0.5, 0]]",
    ],
)
def test_each_spelling_of_weights_gives_those_weights(text):
    assert list(parse_edge_list(text).edges(data="weight")) == [("1", "2", 2), ("2", "3", 0.5)]


@pytest.mark.parametrize("grid", [[[0, 1, 2, 3, 4], [3, 3, 0, 1, 1]], [[0, 1, 2], [0.5, 3, 1]]])
def test_a_typed_row_that_counts_up_is_data(grid):
    assert parse_numbers(str(grid), "The targets").tolist() == grid


def test_the_reported_edge_lists_are_paths(data):
    graphs = [parse_edge_list(path.read_text()) for path in data.glob("reported/edges_*")]
    assert [(len(graph), len(graph.edges)) for graph in graphs] == [(3, 2)] * 4


def test_a_typed_graph_has_its_targets_and_weights():
    problem, names = Example(
        "b: 2\nOld Mill, −1", "Old Mill,b,3", q=2, alpha=0.5, budget=None
    ).build()
    assert names == ["Old Mill", "b"] and problem.objective([0, 1]) == 1 + 1 + 1.5
    pasted = Example('"Old Mill";"-1"\nb;1,5\n;\n', "Old Mill;b;3\n;;", q=2, alpha=0.5, budget=None)
    assert pasted.build()[0].objective([0, 1]) == 1 + 0.25 + 1.5
    assert targets_for(Example("a 2\ngone 1", "a b")) == "a 2\nb 0"


@pytest.mark.parametrize(
    ("example", "message"),
    [
        (Example("1 2\n3"), "row 2 has an empty cell .* in column 2"),
        (Example("1 2\n3 4\nx y"), "row 3 has 'x' .* in column 1"),
        (Example("a 1 2\nb 0 1\nTotal 1 3"), "row 3, 'Total', adds up"),
        (Example("1,,2"), "row 1 has an empty cell .* in column 2"),
        (Example("1 2\n3 (1)"), "in brackets"),
        (Example("330\n320"), "spaces between the targets: 3 3 0"),
        (Example("330\n012"), "row 2, column 1 has '012'"),
        (Example("", "v1v2\nv2v3"), "“v1v2” does not look like one vertex"),
        (Example("", "A B\nBC"), "“BC” does not look like one vertex"),
        (Example("", "A -> B, C"), "“A -> B” does not look like one vertex"),
        (Example("", "{'A': ['B'], 'B': ['C']}"), "does not look like one vertex"),
        (Example("", ",Bert,0.5"), "Line 1 has an empty entry"),
        (Example("", "Ann,Bert,1\n,Bert,2"), "Line 2 has an empty entry"),
        (Example("", "Ann\tBert\t1\n\tBert\t2"), "Line 2 has an empty entry"),
        (Example("", "Ann Bert 1\nBert 0.5"), "“0.5” does not look like one vertex"),
        (Example("", "A;B;0,5\nB;C;1.500"), "Line 2 has 1.500"),
        (Example("", "A;B;1,500"), "decimal or in the thousands"),
        (Example("", "A B 1\nB A 2"), "second weight"),
        (Example("", "a,b,1\nTotal,,1"), "empty entry"),
        (Example("", "0 1 0\n0 0 1\n0 0 0"), "row 1, column 2 differs"),
        (Example("", "4 3\n1 2\n2 3\n3 4"), "may count the vertices"),
        (Example("", "p edge 2 1\ne 1 2"), "may count the vertices"),
        (Example("a 1,5\nb 2", "a b"), "Line 1 of the targets"),
        (Example("a 1 b 2", "a b"), "Line 1 of the targets"),
        (Example(" "), "missing"),
        (Example("1 nan"), "row 1, column 2 has 'nan'"),
        (Example("a 1", "a;b,c"), "“b,c” does not look like one vertex"),
        (Example("a 1", '"a\nb",c'), "quotation mark"),
        (Example("a 1", "a b"), "b has no target"),
        (Example("a 1\nz 2", "a b"), "Line 2"),
        (Example("a 1\na 2", "a b"), "second target"),
    ],
)
def test_a_bad_example_says_where(example, message):
    with pytest.raises(tg.InputError, match=message) as raised:
        example.build()
    assert "nan" not in str(raised.value).replace("'nan'", "")
