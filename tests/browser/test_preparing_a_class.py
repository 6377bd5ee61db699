import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect

import tvgraver as tg
from tests.serving import download, in_player, wait_for_whole_run, waiting_for_another_run
from tvgraver.player.bundle import PALETTE
from tvgraver.teaching.homework import exercise

NAMES = ("<b>a&b</b>", r"\input $x_1^2$ %#~", "Zoë Δ 北")
UNWRITABLE = "*[a]\uffff\ufffe\x07\x7f\u202e😀"
GRAPH_LINK = "source=typed&targets=A+3%0AB+3%0AC+2%0AD+0%0AE+2&edges=AB+BC+CA+CD+DE&budget=7"
# The words of an SVG that touch an edge or an arrow, as the browser lays them out. A path of
# straight lines is one of those, unless it has the colour of a grid's lines or a set's outline.
WORDS_ON_EDGES = """() => {
  const edges = [...document.querySelectorAll("path[stroke]")].flatMap((path) => {
    if (["#808080", ENTERING].includes(path.getAttribute("stroke"))) return [];
    const lines = path.cloneNode();
    lines.setAttribute("d", path.getAttribute("d").replace(/M[^M]*[ah][^M]*/g, ""));
    return [path.parentNode.appendChild(lines)];
  });
  return [...document.querySelectorAll("text")].filter((text) => {
    const { x, y, width, height } = text.getBBox();
    for (let across = x + 1; across < x + width - 1; across++)
      for (const down of [0.25, 0.5, 0.75])
        if (edges.some((edge) => edge.isPointInStroke({ x: across, y: y + down * height })))
          return true;
  }).map((text) => text.textContent);
}""".replace("ENTERING", repr(PALETTE["entering"]))


@pytest.fixture
def compiled(tmp_path):
    """The text of the PDF that pdflatex makes of a file."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("pdflatex and pdftotext are not on PATH")

    def compiled(path):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", path.name]
        subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
        return subprocess.check_output(["pdftotext", path.with_suffix(".pdf"), "-"], text=True)

    return compiled


def saved(page, button, path):
    download(page, button).save_as(path)
    return path


def type_into(page, label, text):
    page.get_by_label(label).fill(text)
    page.keyboard.press("Control+Enter")


def saved_frame(page, form, path):
    page.get_by_role("button", name="Save frame").click()
    return saved(page, f"Frame as {form}", path)


def check_typing_on_a_phone(visit):
    page = visit("?source=typed", viewport={"width": 390, "height": 780}, has_touch=True)
    wait_for_whole_run(page)
    page.get_by_test_id("stExpandSidebarButton").tap()
    page.get_by_label("Targets, a row on each line").fill("1 1 1\n0 0 0\n2 2 2")
    for middle in range(3):  # the first tap only applies the text
        with waiting_for_another_run(page):
            page.locator(".st-key-own_paint canvas").tap()
        expect(page).to_have_url(re.compile(f"targets=1.1.1%2F0.{middle}.0%2F2.2.2"))


def check_figures_of_a_graph_and_a_zoomed_grid(visit, compiled, folder):
    for link, zooms, pivot in ((GRAPH_LINK, 0, 0), ("source=camera&size=64", 5, 3000)):
        page = visit(f"?{link}")
        wait_for_whole_run(page)
        in_player(page, "player.jumpTo(arg)", pivot)
        for _ in range(zooms):
            page.keyboard.press("+")
        figure = visit(saved_frame(page, "SVG", folder / "figure.svg").as_uri())
        assert figure.evaluate(WORDS_ON_EDGES) == []
        words = figure.locator("text").all_text_contents()
        assert {"non-tree edge", "33,33" if zooms else "A = 0"} <= set(words) and len(words) < 200
        assert "non-tree edge" in compiled(saved_frame(page, "TikZ", folder / "figure.tex"))


def test_from_a_typed_grid_to_slides_and_a_worksheet(visit, compiled, tmp_path):
    check_typing_on_a_phone(visit)
    page = visit("?source=chelsea")
    wait_for_whole_run(page)
    with waiting_for_another_run(page):
        page.get_by_role("button", name="Type your own numbers").click()
    with waiting_for_another_run(page):
        type_into(page, "Targets, a row on each line", "2 2 0\n2 1 0\n0 0 1")
    expect(page).to_have_url(re.compile("targets=2.2.0"))
    page.keyboard.press("ArrowRight")
    expect(page.locator(".where")).to_contain_text("Pivot 2 of")
    page.locator(".st-key-own_paint canvas").click()
    expect(page).to_have_url(re.compile("2.2.0%2F2.2.0"))
    type_into(page, "Budget Δ", "7")
    expect(page).to_have_url(re.compile("budget=7"))

    page = visit(page.url)  # in another browser
    wait_for_whole_run(page)
    assert in_player(page, "return [player.run.scene.budget, ...player.run.scene.target]") == [
        7,
        2,
        2,
        0,
        2,
        2,
        0,
        0,
        0,
        1,
    ]
    page.keyboard.press("ArrowRight")
    assert "tree edge" in compiled(saved_frame(page, "TikZ", tmp_path / "frame.tex"))
    page.get_by_role("button", name="Save frame").click()
    page.get_by_label("Last pivot").fill("6")
    assert Image.open(download(page, "GIF").path()).n_frames == 5

    page.get_by_role("link", name="Learn").click()
    page.get_by_text("Use my own example").click()
    expect(page).to_have_url(re.compile("own=on.*budget=7"))
    for lesson, button, name, words in (
        ("Moves on a picture", "Basis as TikZ", "basis", "218 connected sets"),
        ("Augmentation", "Algorithm 1 as TikZ", "cut", "target"),
        ("A basis is a forest", "Tableau as TikZ", "tableau", "may enter"),
        ("The budget", "Figure as TikZ", "trap", "level x"),
    ):
        page.get_by_role("button", name=re.compile(rf"\d\. {lesson}")).click()
        expect(page.get_by_role("heading").first).to_contain_text(lesson)
        assert words in compiled(saved(page, button, tmp_path / f"{name}.tex"))
    sheet = compiled(saved(page, "Worksheet for all lessons", tmp_path / "sheet.tex"))
    assert all(part in sheet for part in ("Definitions", "reduced cost", "Worked solutions"))
    assert re.search(r"The budget is \S+ = 7", " ".join(sheet.split()))
    slides = r"""\documentclass{article}\usepackage{tikz}
\begin{document}\input{frame}\par\input{tableau} The end.\end{document}"""
    (tmp_path / "slides.tex").write_text(slides)
    assert "The end" in compiled(tmp_path / "slides.tex")


def test_labels_keep_off_the_edges_and_typed_names_stay_text(visit, compiled, tmp_path):
    check_figures_of_a_graph_and_a_zoomed_grid(visit, compiled, tmp_path)
    page = visit("learn?lesson=forest&own=on")
    page.get_by_text("Graph", exact=True).click()
    type_into(
        page, "Edges, one on each line", "{0},{1}\n{1},{2}\n{2},{3}".format(*NAMES, UNWRITABLE)
    )
    expect(page.locator(".st-key-forest .tableau")).to_contain_text(f"Δ{NAMES[0]}")
    for what in ("Forest", "Tableau"):
        svg = ElementTree.parse(download(page, f"{what} as SVG").path()).getroot()
        assert all(any(name in text for text in svg.itertext()) for name in NAMES)
        printed = compiled(saved(page, f"{what} as TikZ", tmp_path / "names.tex"))
        assert "input" in printed and "U+5317" in printed
    compiled(saved(page, "Worksheet for all lessons", tmp_path / "sheet.tex"))
    page.get_by_role("button", name="Play my example").click()
    wait_for_whole_run(page)
    page.get_by_role("button", name="Download").click()
    replay = visit(saved(page, "HTML", tmp_path / "replay.html").as_uri())
    wait_for_whole_run(replay)
    assert in_player(replay, "return player.run.scene.names") == [*NAMES, UNWRITABLE]
    assert not page.locator("b", has_text=re.compile("^a&b$")).count()


def test_the_lessons_explain_the_highest_level_and_progress_survives_a_reload(visit):
    page = visit("learn?lesson=forest&exercise=4")
    for variable in ("ΔA", "ΔB", "ΔC"):
        page.get_by_role("button", name=f"Make {variable} enter").click()
        page.wait_for_timeout(700)
    expect(page.locator(".tableau small").first).to_have_text("level Q")
    expect(page.get_by_text("α = 0.3")).to_be_visible()
    page.locator("tfoot td", has_text="level Q").first.hover()
    expect(page.locator(".st-key-forest .worked")).to_contain_text(re.compile("r = .*cannot enter"))

    right = exercise("forest", 4).solution.rpartition("= ")[2].rstrip(".").replace("−", "-")
    for answer, verdict in (("99", "Not yet"), (right, "Correct")):
        page.get_by_role("textbox", name="Your number").fill(answer)
        page.get_by_role("button", name="Check").click()
        expect(page.get_by_text(f"{verdict}. ")).to_be_visible()
    page.get_by_text("It has changed the forest").click()
    expect(page.locator(".st-key-lesson_forest")).to_contain_text("check_circle")
    page.reload()
    expect(page.locator(".st-key-lesson_forest")).to_contain_text("check_circle")
    expect(page.get_by_text("Solved in this lesson: 1")).to_be_visible()


def test_several_players_share_a_notebooks_page(visit, tmp_path):
    problem = tg.image_problem([[3, 3, 0], [3, 2, 0]], alpha=0.5, budget=7)
    shown = (tg.replay(problem), tg.replay(problem, p=0), tg.Stepper(problem))
    (tmp_path / "n.html").write_text(
        "<meta charset=utf-8>" + "".join(one._repr_html_() for one in shown), "utf-8"
    )
    page = visit((tmp_path / "n.html").as_uri(), offline=True)
    first, second, still = (page.frame_locator("iframe").nth(k) for k in range(3))
    second.locator(".sentence").click()
    page.keyboard.press("ArrowRight")
    expect(second.locator(".where")).to_contain_text("Pivot 2 of")
    expect(first.locator(".where")).to_contain_text("Pivot 1 of")
    expect(still.locator("canvas")).to_be_visible()
