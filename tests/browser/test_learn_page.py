import re

from playwright.sync_api import expect

from tests.serving import in_player, wait_for_whole_run
from tvgraver.ui.learn import lessons

CENTRE_OF_VERTEX = """({ view }, vertex) => {
  const { left, top, scale } = view.stage.view.placement;
  return { x: left + scale * view.scene.across[vertex], y: top + scale * view.scene.down[vertex] };
}"""


def at_vertex(page, key, vertex):
    board = page.locator(f".st-key-{key} .tv")
    expect(board.locator("canvas")).to_be_visible()
    return board.locator("canvas"), board.evaluate(CENTRE_OF_VERTEX, vertex)


def tap(page, key, *vertices):
    for vertex in vertices:
        canvas, position = at_vertex(page, key, vertex)
        canvas.click(position=position)


def sees(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def contrast_of(button):
    """Between its label and its background, as WCAG defines it."""
    brightness = []
    for name in ("color", "backgroundColor"):
        colour = button.evaluate("(node, name) => getComputedStyle(node)[name]", name)
        channels = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
        red, green, blue = (((part + 0.055) / 1.055) ** 2.4 for part in channels)
        brightness.append(0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05)
    return max(brightness) / min(brightness)


def answer(page, name):
    """Get it wrong, then right, and go on."""
    options = sorted(lessons.load(name)["options"], key=lambda option: "right" in option)
    for option, verdict in ((options[0], "Not quite."), (options[-1], "Right.")):
        page.get_by_text(option["text"], exact=True).click()
        sees(page, f"{verdict} {option['why']}")
    expect(page.locator(f".st-key-lesson_{name}")).to_contain_text("check_circle")
    if name != lessons.NAMES[-1]:
        page.get_by_role("button", name="Next:").click()
        expect(page).to_have_url(re.compile(lessons.NAMES[lessons.NAMES.index(name) + 1]))
        expect(page.get_by_role("heading").first).to_be_in_viewport()


def test_a_student_completes_every_lesson(visit):
    page = visit("learn")
    tap(page, "own", 3)
    sees(page, "Stuck")
    tap(page, "own", 5, 6, 9, 10)
    sees(page, "That is the optimum")
    answer(page, "problem")

    for steps, ending in (("Unit moves", "Stuck"), ("Graver moves", "That is the optimum")):
        page.get_by_role("radio", name=steps).click()
        page.wait_for_timeout(700)
        while not page.get_by_text(ending).count():
            page.get_by_role("button", name=re.compile("f −")).first.click()
            page.wait_for_timeout(900)
    page.get_by_label("The matrix A").fill("1 1 1 1; 0 1 2 3")
    page.keyboard.press("Enter")
    sees(page, "has 5 pairs of opposite moves")
    answer(page, "matrix")

    sees(page, "This is a Graver move")
    tap(page, "paint", 1)
    sees(page, "it is the sum of the 2 conformal moves")
    page.get_by_text("Use a graph of my own").click()
    page.get_by_label("One edge on each line").fill("```\nMy graph\n{North Gate,y}\n{y,z}\n```")
    page.keyboard.press("Control+Enter")
    sees(page, "All 6 connected sets")
    sees(page, "North Gate, y, z")
    expect(page).to_have_url(re.compile("graph=.*North"))
    sees(visit(page.url), "North Gate, y, z")
    page.reload()
    sees(page, "North Gate, y, z")
    answer(page, "moves")

    for shown in ("Raised a set of 4 by 3 levels", "J = ", "J = ", "No move improves"):
        page.get_by_role("button", name="Next step").click()
        sees(page, shown)
    answer(page, "augmentation")

    tap(page, "growing", 4)
    sees(page, "so those two now move together")
    canvas, position = at_vertex(page, "forest", 0)
    canvas.hover(position=position)
    expect(page.locator("th.lit")).to_have_text("ΔA")
    for done in range(1, 30):
        page.locator(".tableau button").first.click()
        sees(page, f"Pivots so far: {done}.")
        if page.get_by_text("so x is optimal").count():
            break
    sees(page, "so x is optimal")
    answer(page, "forest")

    for shown in ("A is short by 1", "J fell by 1", "This flow proves"):
        page.get_by_role("button", name="Next step").click()
        sees(page, shown)
    tap(page, "proof", 3)
    sees(page, "Its supplies are −1 + 1,")
    answer(page, "flow")

    for shown in (
        "J = 1.64",
        "start again",
        "The move is feasible",
        "of the optimum. This point is optimal",
    ):
        page.get_by_role("button", name="Next step").click()
        sees(page, shown)
    answer(page, "budget")

    entering = "return player.run.timeline.steps.first[player.position]"
    wait_for_whole_run(page, "p = 0,")
    before, main = in_player(page, entering), page.get_by_test_id("stMain")
    for _ in range(2):  # with the player off the screen, and then on it
        top = main.evaluate("main => main.scrollTop")
        page.get_by_text("The starting point", exact=True).click()
        if top:
            page.locator(".player").scroll_into_view_if_needed()
            top = main.evaluate("main => main.scrollTop")
        page.keyboard.press("PageDown")
        page.wait_for_function(
            "([main, top]) => main.scrollTop > top", arg=[main.element_handle(), top]
        )
        page.wait_for_timeout(500)
    page.locator(".where").click()
    page.keyboard.press("PageDown")
    assert in_player(page, "player.jumpTo(player.position - 1); return player.position") == 1
    page.get_by_role("slider", name="Exponent p").press("End")
    wait_for_whole_run(page, "p = 1.5,")
    assert in_player(page, entering) != before
    answer(page, "start")


def test_the_last_lesson_leads_to_a_transition_after_a_detour_through_the_player(visit):
    page = visit("learn?lesson=forest")
    page.get_by_role("button", name="Watch it on a larger grid").click()
    expect(page).to_have_url(re.compile("source=tiny-6"))
    page.get_by_role("link", name="Learn").click()
    page.get_by_role("button", name="Where to start").click()
    page.get_by_role("button", name="See what p does").click()
    expect(page).to_have_url(re.compile("phase_transition.*source=control-first"))


def test_each_lesson_has_a_link_opens_on_its_figure_and_fits_a_phone(visit):
    page = visit("learn?lesson=flow", viewport={"width": 360, "height": 740}, color_scheme="dark")
    assert contrast_of(page.get_by_role("button", name="Next step")) > 4.5
    page.goto(page.url.replace("flow", "forest"))
    expect(page.get_by_role("heading").first).to_contain_text("5. A basis")
    labels = page.locator(".st-key-polytope .annotation")
    expect(labels).to_have_count(11)
    frame = page.locator(".st-key-polytope .js-plotly-plot").bounding_box()
    for box in (label.bounding_box() for label in labels.all()):
        assert frame["x"] <= box["x"] <= frame["x"] + frame["width"] - box["width"]
    for name in lessons.NAMES:
        page.goto(page.url.partition("?")[0] + f"?lesson={name}")
        expect(page.locator(".stage canvas, .js-plotly-plot").first).to_be_in_viewport(ratio=0.9)
        sees(page, "Check yourself")
        cut = "all => all.filter((f) => f.scrollWidth > f.clientWidth + 2).map((f) => f.innerText)"
        assert page.locator(".katex-display").evaluate_all(cut) == []
