"""The player in a lecturer's hands: keys, small screens, pins and choices."""

import re

import numpy as np
from playwright.sync_api import expect

import tvgraver as tg
from tests.serving import (
    choose,
    download,
    in_player,
    upload,
    wait_for_whole_run,
    waiting_for_another_run,
)
from tvgraver.examples.catalogue import Settings, pose
from tvgraver.formats.writer import encode

# How many of the chart's pixels are opaque in its top third, which only the curve of J would be.
INK_ABOVE_THE_BOUND = """
const { width, height } = player.chart.node;
const { data } = player.chart.node.getContext("2d").getImageData(0, 0, width, height / 3);
return data.filter((value, index) => index % 4 === 3 && value > 250).length;"""


def position(page):
    return in_player(page, "return player.position")


def steps_on(page):
    link, before = page.url, position(page)
    for key in ("ArrowRight", "PageDown"):
        page.keyboard.press(key)
    page.wait_for_timeout(600)
    return (position(page), page.url) == (before + 2, link)


def assert_every_term_opens_its_definition(page):
    terms, definition = page.locator("[data-term]:visible"), page.get_by_role("tooltip")
    defined = set(terms.evaluate_all("all => all.map((term) => term.dataset.term)"))
    assert {"J", "TV", "budget", "pivot", "r", "score", "root", "blocker"} <= defined
    for index, term in enumerate(terms.all()):
        term.hover() if index % 2 else term.focus()
        expect(definition).to_be_in_viewport(ratio=1)
        assert len(definition.inner_text().split()) > 6
    page.mouse.move(0, 0)
    expect(definition).to_be_hidden()


def assert_presents(page):
    size = "node => parseFloat(getComputedStyle(node).fontSize)"
    before = page.locator(".sentence").evaluate(size)
    page.keyboard.press("f")
    expect(page.locator(".candidates")).to_be_hidden()
    assert page.locator(".sentence").evaluate(size) > 1.5 * before
    for part in (".player > .stage", ".sentence", ".chart"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    for key in ("PageDown", "PageDown", "ArrowDown", "PageUp"):
        page.keyboard.press(key)
    assert position(page) == 2
    page.get_by_role("button", name="Exit").click()
    expect(page.locator(".candidates")).to_be_visible()


def test_it_opens_paused_and_the_keys_step_after_any_control(visit):
    page = visit(reduced_motion="no-preference")
    wait_for_whole_run(page)
    assert not in_player(page, "return player.playing")
    assert page.locator(".player > .stage").bounding_box()["height"] > 500
    assert in_player(
        page, "return [player.run.timeline.findChange(0, 1) < 5, player.speedIndex]"
    ) == [True, 1]
    assert "tree edge" not in page.locator(".legend dfn").all_inner_texts()  # there is none yet
    assert_every_term_opens_its_definition(page)
    assert_presents(page)

    slider = page.get_by_role("slider", name="Exponent p")
    box = page.get_by_test_id("stSlider").filter(has=slider).bounding_box()
    thumb = slider.bounding_box()
    page.mouse.click(box["x"] + 0.7 * box["width"], thumb["y"] + thumb["height"] / 2)
    wait_for_whole_run(page, "p = 2")
    assert steps_on(page)
    page.get_by_text("More", exact=True).click()
    with waiting_for_another_run(page):
        choose(page.get_by_role("combobox", name="Schedule"), "Exhaust")
    expect(page).to_have_url(re.compile("exhaust"))
    assert steps_on(page)
    with waiting_for_another_run(page):
        page.get_by_role("textbox", name="Seed").click()
        page.keyboard.type("7\n")
    expect(page).to_have_url(re.compile("seed=0?70?&"))
    assert steps_on(page)
    page.get_by_label("Go to pivot").click()
    assert steps_on(page)
    page.get_by_role("button", name="Download").click()
    download(page, "CSV")
    assert steps_on(page)
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Download").focus()
    slider.press("End")  # as a screen reader would, which moves the focus without the Tab key
    wait_for_whole_run(page, "p = 3,")

    page.get_by_role("textbox", name="Seed").click()
    while not slider.evaluate("node => node === document.activeElement"):
        page.keyboard.press("Shift+Tab")
    page.keyboard.press("Home")
    wait_for_whole_run(page, "p = 0,")


def test_the_essentials_fit_a_phone_and_a_projector(visit):
    for width, height in ((1024, 768), (390, 720)):
        page = visit(
            "?source=upload-gone", viewport={"width": width, "height": height}, has_touch=True
        )
        expect(page.get_by_text("Upload it again")).to_be_in_viewport()
        page.goto(page.url.partition("?")[0])
        wait_for_whole_run(page)
        for part in (".player > .stage", ".sentence", "[aria-label='Forward one pivot']"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
    page.locator(".statement [data-term=TV]").tap()
    expect(page.get_by_role("tooltip")).to_contain_text("total variation")
    page.locator(".player > .stage").tap()
    expect(page.get_by_role("tooltip")).to_be_hidden()
    expect(page.locator(".tooltip")).to_be_visible()
    expect(page.locator(".tooltip")).to_be_hidden()
    page.get_by_test_id("stExpandSidebarButton").tap()
    page.get_by_test_id("stSidebarCollapseButton").tap()  # which the Download menu must not cover
    page.get_by_role("button", name="Download").tap()


def test_choices_by_hand_are_never_lost_and_are_told_as_such(visit, tmp_path):
    page = visit("?source=rings&size=10&delta=0.6", reduced_motion="no-preference")
    wait_for_whole_run(page)
    page.get_by_label("Speed").select_option("10 a second")
    box = page.locator(".candidates").bounding_box()
    for made in range(1, 5):  # on the row and not its button, with a slow finger, while it plays
        in_player(page, "player.setPlaying(true)")
        page.wait_for_timeout(350)
        page.mouse.click(box["x"] + 40, box["y"] + 88, delay=250)
        assert in_player(page, "return player.run.choices.length") == made
        wait_for_whole_run(page)
    expect(page.locator(".sentence")).to_contain_text("chosen by hand")
    page.locator(".candidates").evaluate("list => list.scrollTo(0, 500)")
    expect(page.locator("tr.chosen")).to_be_in_viewport(ratio=0.9)

    page.locator("tr.chosen .reduced").hover()
    terms = [float(t.replace("−", "-")) for t in page.locator(".tooltip dd").all_inner_texts()]
    assert len(terms) > 2 and np.isclose(sum(terms[:-1]), terms[-1], atol=0.1)
    place = in_player(
        page,
        """const { candidates, step, scene: { across, down } } = player.moment;
        const { vertex } = candidates.find((c) => !c.refused && c.vertex !== step.entering);
        const { left, top, scale } = player.stage.view.placement;
        return { x: left + scale * across[vertex], y: top + scale * down[vertex] };""",
    )
    page.locator(".player > .stage canvas").dblclick(position=place)
    wait_for_whole_run(page)
    assert (
        "NaN" not in page.locator(".tooltip").text_content() or page.locator(".tooltip").is_hidden()
    )
    page.get_by_role("button", name="Download").click()
    heading = re.search("<h1>.*</h1>", download(page, "HTML").path().read_text("utf-8"))[0]
    assert "Q = 3, α = 1, δ = 0.6" in heading and "4 pivots chosen by hand" in heading


def test_a_link_to_an_upload_keeps_its_choices_and_says_which_cannot_be_made(visit):
    picture, page = encode((200 * np.tri(6)).astype(np.uint8), ".png"), visit()
    upload(page, "ramp.png", picture)
    expect(page).to_have_url(re.compile("source=upload-"))
    wait_for_whole_run(page)
    page.locator(".candidates button").nth(2).click()
    expect(page).to_have_url(re.compile("choices=0-"))
    friend = visit(f"{page.url}_3-99999")
    expect(friend.get_by_text("Upload it again")).to_be_visible()
    wait_for_whole_run(friend)
    upload(friend, "copy.png", picture)
    expect(friend).to_have_url(page.url)
    expect(friend.get_by_text("1 cannot be made")).to_be_visible()


def test_pins_last_and_the_end_tells_the_true_optimum(visit):
    page = visit(
        "?source=tiny-4&init=penalized&delta=none", viewport={"width": 1366, "height": 650}
    )
    wait_for_whole_run(page)
    page.keyboard.press("End")
    expect(page.locator(".proof")).to_contain_text("The flow proves it")
    assert in_player(page, "return player.stage.frame.forest") is None
    # J starts at its lower bound, so the chart must draw it there.
    assert in_player(page, INK_ABOVE_THE_BOUND) == 0

    page.goto(f"{page.url.partition('?')[0]}?source=tiny-4&init=rounded&delta=0.6&trial=1")
    wait_for_whole_run(page)
    page.keyboard.press("End")
    expect(page.locator(".sentence")).to_contain_text(
        re.compile(r"10 variables with r\s<\s0 are all over budget")
    )
    expect(page.locator(".proof")).to_contain_text(re.compile("no proof.*over capacity by"))
    for direction, count in ("up", 9), ("down", 1):
        page.get_by_role("button", name=f"Show the {direction} flow").click()
        marked = "const [{ lines, rings }] = player.stage.frame.marks; return [...lines, ...rings]"
        assert len(in_player(page, marked)) == count
    page.keyboard.press("d")
    for pivot in range(in_player(page, "return player.run.timeline.pivots")):
        in_player(page, "player.jumpTo(arg)", pivot)
        page.locator(".candidates").dispatch_event("scroll")
        counts = re.findall(r"\d+", page.locator(".tally").inner_text())
        assert page.locator(".candidates .reduced").count() == sum(map(int, counts))

    page.goto(page.url.replace("tiny-4", "camera").replace("p=1", "p=0").replace("rounded", "zero"))
    wait_for_whole_run(page, "p = 0,")
    page.keyboard.press("End")
    optimum = tg.solve(pose("camera", Settings(delta=0.6)).problem, method="exact").objective
    expect(page.locator(".sentence")).to_contain_text(f"above the optimum, {optimum:.6g}")
    page.keyboard.press("p")
    page.get_by_role("slider", name="Exponent p").press("End")
    wait_for_whole_run(page, "p = 3,")
    page.get_by_role("button", name="Pin run").click()
    for pivot in range(5):
        in_player(page, "player.jumpTo(arg)", pivot)
        page.locator(".candidates button").first.click()
        wait_for_whole_run(page)
    keys = page.locator(".ghosts li").filter(has_text="p = ")
    expect(keys).to_have_count(2)
    assert (
        len(set(keys.locator("i").evaluate_all("all => all.map((i) => i.style.borderTopColor)")))
        == 2
    )
    page.get_by_role("link", name="Learn").click()
    expect(page).to_have_url(re.compile("lesson="))
    page.go_back()
    expect(keys).to_have_count(2)

    for row in (1, 2):
        wait_for_whole_run(page)
        in_player(page, "player.jumpTo(0)")
        page.locator(".candidates button").nth(row).click()
        wait_for_whole_run(page)
        page.keyboard.press("p")
    page.keyboard.press("p")
    assert len(set(keys.all_inner_texts())) == keys.count() == 4
    page.get_by_role("slider", name="Exponent p").press("Home")
    expect(page.locator(".remark")).to_contain_text("your 1 choice by hand")
    parts = (".remark", ".ghosts", ".chart", "tr.chosen", ".legend", ".player > .stage")
    boxes = [page.locator(part).bounding_box() for part in parts]
    assert (
        max(box["y"] + box["height"] for box in boxes) <= page.locator(".bar").bounding_box()["y"]
    )
    expect(page.locator(".bar")).to_be_in_viewport(ratio=1)
    page.get_by_role("slider", name="TV weight α").press("Home")
    expect(page.locator(".remark")).to_contain_text("your 4 pinned runs")
