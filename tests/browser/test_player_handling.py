"""The player in a lecturer's hands: keys, small screens, pins and choices."""

import re

import numpy as np
from playwright.sync_api import expect

import tvgraver as tg
from tests.serving import download, in_player, upload, wait_for_whole_run
from tvgraver.examples.catalogue import Settings, pose
from tvgraver.formats.writer import encode


def position(page):
    return in_player(page, "return player.position")


def steps_on(page):
    link, before = page.url, position(page)
    for key in ("ArrowRight", "PageDown"):
        page.keyboard.press(key)
    page.wait_for_timeout(600)
    return (position(page), page.url) == (before + 2, link)


def test_it_opens_on_a_move_and_the_keys_step_after_any_control(visit):
    page = visit()
    wait_for_whole_run(page)
    assert in_player(
        page, "return [player.run.timeline.findChange(0, 1) < 5, player.speedIndex]"
    ) == [True, 1]
    for part in (".introduction", ".legend figure", ".legend li:last-child", ".notes"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    defined = set(page.locator("dfn").all_inner_texts())
    assert {"objective J", "total variation TV", "budget", "exponent p"} <= defined
    assert {"pivot", "Graver move", "polishing", "reduced cost"} <= defined

    slider = page.get_by_role("slider", name="Exponent p")
    box = page.get_by_test_id("stSlider").filter(has=slider).bounding_box()
    thumb = slider.bounding_box()
    page.mouse.click(box["x"] + 0.7 * box["width"], thumb["y"] + thumb["height"] / 2)
    wait_for_whole_run(page, "p = 2")
    assert steps_on(page)
    page.get_by_text("More", exact=True).click()
    page.get_by_role("combobox", name="Schedule").click()
    page.get_by_role("option", name="Exhaust").click()
    expect(page).to_have_url(re.compile("exhaust"))
    page.wait_for_timeout(500)
    assert steps_on(page)
    page.get_by_role("textbox", name="Seed").click()
    page.keyboard.type("7\n")
    expect(page).to_have_url(re.compile("seed=0?70?&"))
    page.wait_for_timeout(500)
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
        for part in (
            ".player > .stage",
            ".sentence",
            ".legend figure",
            "[aria-label='Forward one pivot']",
        ):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
    page.locator(".player > .stage").tap()
    expect(page.locator(".tooltip")).to_be_visible()
    expect(page.locator(".tooltip")).to_be_hidden()
    page.goto(f"{page.url.partition('?')[0]}learn")
    assert page.locator(".katex-display").evaluate(
        "node => node.scrollWidth <= node.clientWidth + 2"
    )
    expect(page.get_by_text("All four together lower")).to_be_hidden()


def test_choices_by_hand_are_never_lost_and_are_told_as_such(visit, tmp_path):
    page = visit("?source=rings&size=10&delta=0.6", reduced_motion="no-preference")
    wait_for_whole_run(page)
    page.get_by_label("Speed").select_option("10 a second")
    box = page.locator(".candidates").bounding_box()
    for made in range(1, 5):  # on the row and not its button, with a slow finger, while it plays
        in_player(page, "player.setPlaying(true)")
        page.wait_for_timeout(350)
        page.mouse.click(box["x"] + 40, box["y"] + 77, delay=250)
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
    page = visit("?source=tiny-4&init=rounded&delta=0.6&trial=1")
    wait_for_whole_run(page)
    page.keyboard.press("End")
    expect(page.locator(".sentence")).to_contain_text(
        re.compile(r"10 variables with r\s<\s0 are all over budget.*up subproblem, which has 9")
    )
    expect(page.locator(".tally")).to_have_text(
        "0 variables can enter, and 9 others are over budget"
    )
    for pivot in range(in_player(page, "return player.run.timeline.pivots") + 1):
        in_player(
            page, "player.jumpTo(arg); player.panel.list.dispatchEvent(new Event('scroll'))", pivot
        )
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
    page.get_by_role("slider", name="TV weight α").press("Home")
    expect(page.locator(".remark")).to_contain_text("your 4 pinned runs")
