import io
import re
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import tvgraver as tg
from tests.reference import convex_rows
from tests.serving import download, in_player, upload, wait_for_whole_run
from tvgraver.examples.catalogue import Settings, pose
from tvgraver.formats.writer import encode

SNAPSHOT = """
const { state, forest, scene, direction, candidates, flow } = player.moment;
return {
  x: [...state.x],
  direction,
  edges: [...forest.parentArc].flatMap((arc, child) => (arc < 0 ? [] : [[child, scene.head[arc]]])),
  flows: [...forest.parentArc].flatMap((arc, child) => (arc < 0 ? [] : [[child, flow.along[arc]]])),
  // What each vertex supplies and does not send on, which must be what a root has left over.
  unsent: [...flow.supply].map((own, v) =>
    scene.arcsOf(v).reduce((rest, arc) => rest - flow.along[arc], own)),
  leftOver: [...flow.leftOver].map((amount, v) => (forest.parentArc[v] < 0 ? amount : 0)),
  scores: candidates.filter((c) => !c.refused).map((c) => [c.vertex, c.score]),
};"""


def go_to(page, pivot):
    page.get_by_label("Go to pivot").fill(str(pivot))
    page.keyboard.press("Enter")


def position(page):
    return in_player(page, "return player.position")


def trace(page):
    return in_player(
        page, "const t = player.run.timeline; return [...t.steps.first.slice(0, t.length)]"
    )


def assert_matches_stepper(page, stepper, samples):
    length = in_player(page, "return player.run.timeline.pivots")
    stops = sorted({0, *np.random.default_rng(0).integers(0, length, samples).tolist()})
    expected = {}
    page.get_by_role("button", name="Flow").click()
    for step in range(stops[-1] + 1):
        if step in stops:
            scores = {candidate.vertex: candidate.score for candidate in stepper.candidates()}
            expected[step] = stepper.x.ravel().tolist(), stepper.forest(), scores
        stepper.step()
    for step, key in [(s, "ArrowRight") for s in stops[1:]] + [
        (s, "ArrowLeft") for s in stops[::-1]
    ]:
        go_to(page, step + (0 if key == "ArrowRight" else 2))
        page.keyboard.press(key)
        x, forest, scores = expected[step]
        shown = in_player(page, SNAPSHOT)
        assert (position(page), shown["x"]) == (step, x)
        assert shown["direction"] == forest.graph["direction"]
        assert set(map(tuple, shown["edges"])) == set(forest.edges)
        assert dict(shown["scores"]) == pytest.approx(scores)
        flows = {child: flow for child, _, flow in forest.edges(data="flow")}
        assert dict(shown["flows"]) == pytest.approx(flows, abs=1e-8)
        assert shown["unsent"] == pytest.approx(shown["leftOver"], abs=1e-8)


def assert_narration_matches_stepper(page, problem):
    """Compare each sentence with what the pivot did to the solver's own x, J and forest."""
    script = "return Array.from({length: player.run.timeline.pivots}, (_, i) => player.still(i))"
    stepper, seen = tg.Stepper(problem), set()
    more_trees = {
        "joins two trees": -1,
        "splits in two": 1,
        "another tree": 0,
        "the same tree": 0,
        "new root": 0,
    }
    for sentence in in_player(page, f"{script}.map((still) => still.sentence)"):
        x, forest = stepper.x.copy(), stepper.forest()
        stepper.step()
        change, after = stepper.x - x, stepper.forest()
        assert ("Graver move" in sentence) == change.any() != ("x does not change" in sentence)
        if change.any():
            fall = float(re.search(r"J falls by (\d+(\.\d+)?)", sentence)[1])
            assert fall == pytest.approx(problem.objective(x) - problem.objective(x + change), 0.01)
            assert (
                f"{'grows' if change.sum() > 0 else 'shrinks'} by {abs(change.sum())}." in sentence
            )
            continue
        (result,) = (words for words in more_trees if words in sentence)
        is_backward, direction = "backward" in sentence, forest.graph["direction"]
        assert ("would raise" in sentence) == ((direction > 0) != is_backward)
        if after.graph["direction"] == direction:
            assert len(forest.edges) - len(after.edges) == more_trees[result]
        seen |= {result, is_backward}
    assert len(seen) >= 6


def assert_exports_use_the_words_on_screen(page):
    go_to(page, 2)
    on_screen = set(page.locator(".legend dfn").all_text_contents())
    page.get_by_role("button", name="Save frame").click()
    saved = download(page, "Frame as SVG")
    texts = ElementTree.parse(saved.path()).getroot().itertext()
    words = {text for text in texts if re.search("[a-z]", text)}  # and not a zoomed cell's "6,10"
    assert {"non-tree edge", "leaving variable"} <= words == on_screen
    assert saved.suggested_filename == "shapes-pivot-2.svg"
    for place in (1, in_player(page, "return player.run.timeline.length - 1"), 10**9):
        gif_title = in_player(
            page, "player.jumpTo(arg); return player.still(player.position).title", place
        )
        assert gif_title.split(", ") == page.locator(".where > *").all_text_contents()


def test_the_browser_has_the_steppers_x_and_forest_both_ways(visit):
    page = visit("?source=camera&size=48&alpha=1.5&p=0.9&seed=3")
    wait_for_whole_run(page)
    assert in_player(page, "return player.run.timeline.checkpoints.length") > 1
    problem = pose("camera", Settings(size=48, alpha=1.5)).problem
    assert_matches_stepper(page, tg.Stepper(problem, p=0.9, seed=3), 12)


def test_a_problem_file_with_tables_on_any_graph_plays(visit, tmp_path):
    rng, graph = np.random.default_rng(0), nx.gnm_random_graph(30, 50, seed=0, directed=True)
    F, H, G = (convex_rows(rng, *shape, whole=False) for shape in ((30, 4), (30, 4), (50, 7)))
    budget = H.min(axis=1).sum() + 25
    problem = tg.Problem(
        graph, max_level=3, vertex_cost=F, edge_cost=G, budget_cost=H, budget=budget
    )
    problem.save(tmp_path / "p")
    page = visit()
    wait_for_whole_run(page)
    upload(page, "mine.npz", (tmp_path / "p").read_bytes())
    expect(page.locator(".sentence")).to_contain_text(re.compile("vertex|vertices"))
    wait_for_whole_run(page)
    assert_matches_stepper(page, tg.Stepper(problem), 8)


def test_play_step_scrub_zoom_and_hover(visit):
    page = visit("?source=shapes&size=12")
    wait_for_whole_run(page)
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollHeight <= main.clientHeight")
    for key in "]]] ":
        page.keyboard.press(key)
    expect(page.locator(".where")).to_contain_text(re.compile(r"Pivot \d\d"))
    page.get_by_role("button", name="Pause").click()
    paused = position(page)
    page.get_by_role("button", name="Back one pivot").click()
    assert position(page) == paused - 1
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator(".sentence")).to_contain_text("a Graver move")
    page.get_by_role("button", name="Algorithm").click()
    expect(page.locator(".algorithm .current")).to_contain_text("nothing blocks")

    box = page.locator(".chart").bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 30)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.75, box["y"] + 30)
    page.mouse.up()
    assert position(page) / len(trace(page)) == pytest.approx(0.75, abs=0.03)

    page.locator(".player > .stage").hover()
    expect(page.locator(".tooltip")).to_contain_text(re.compile("level x.*target.*tree.*ΔH"))
    page.keyboard.press("+")
    assert in_player(page, "return player.stage.view.zoom") > 1
    page.keyboard.press("End")
    expect(page.locator(".sentence")).to_contain_text(re.compile("stopped because.*(gap|optim)"))
    assert_narration_matches_stepper(page, pose("shapes", Settings()).problem)
    assert_exports_use_the_words_on_screen(page)


def click_another_blocker(page):
    """Go on to a pivot that several edges block, and click one that is not about to leave."""
    found = in_player(
        page,
        """do player.jumpTo(player.position + 1); while (player.moment.blockers.arcs.length < 2);
        const { scene, step, blockers } = player.moment;
        const outward = blockers.arcs.map((arc) => (step.backward ? arc : scene.twin[arc]));
        const arc = outward.find((other) => other !== step.blockingArc);
        const [u, v] = [scene.tail(arc), scene.head[arc]];
        const { left, top, scale } = player.stage.view.placement;
        const middle = (places) => (scale * (places[u] + places[v])) / 2;
        const place = { x: left + middle(scene.across), y: top + middle(scene.down) };
        return { at: player.position, u, v, place };""",
    )
    page.locator(".player > .stage canvas").click(position=found["place"])
    return found["at"], (found["u"], found["v"])


def test_a_chosen_pivot_branches_the_run_and_the_link_reproduces_it(visit, tmp_path):
    page = visit("?source=rings&size=10&delta=0.6&seed=2")
    wait_for_whole_run(page)
    original = trace(page)
    go_to(page, 31)
    page.locator(".candidates button").nth(3).click()
    expect(page).to_have_url(re.compile("choices=30-"))
    wait_for_whole_run(page)
    branched = trace(page)
    stepper = tg.Stepper(pose("rings", Settings(size=10, delta=0.6)).problem, seed=2)
    pivots = [stepper.step(branched[30] if step == 30 else None) for step in range(60)]
    assert branched[:60] == [pivot.entering for pivot in pivots]
    assert branched[:30] == original[:30] and branched[30] != original[30]
    assert in_player(page, "return player.ghosts[0].objective.length") == len(original) + 1
    lines = page.locator(".algorithm")
    expect(lines).to_contain_text("chosen by hand enters")
    expect(lines).not_to_contain_text("lowest score")

    at, leaving = click_another_blocker(page)
    expect(page).to_have_url(re.compile(rf"choices=30-\d+_{at}-\d+-{leaving[0]}-{leaving[1]}$"))
    wait_for_whole_run(page)
    expect(page.locator(".sentence")).to_contain_text("One edge, chosen by hand,")
    expect(lines).to_contain_text(re.compile("lowest score.*chosen by hand leaves"))
    stepper = tg.Stepper(pose("rings", Settings(size=10, delta=0.6)).problem, seed=2)
    chosen = {30: (branched[30], None), at: (None, leaving)}
    pivots = [stepper.step(*chosen.get(step, ())) for step in range(90)]
    branched = trace(page)
    assert branched[:90] == [pivot.entering for pivot in pivots]

    page.keyboard.press("d")
    expect(page).to_have_url(re.compile("flow=on"))
    page.go_back()  # which undoes the key alone, and keeps the choices
    expect(page.get_by_role("button", name="Flow")).to_have_attribute("aria-pressed", "false")
    expect(page).to_have_url(re.compile(rf"choices=30-\d+_{at}-"))
    page.go_forward()
    expect(page.get_by_role("button", name="Flow")).to_have_attribute("aria-pressed", "true")
    page.get_by_role("button", name="Download").click()
    download(page, "HTML").save_as(tmp_path / "replay.html")
    page.keyboard.press("Escape")
    friend = visit(page.url)
    for other in friend, visit((tmp_path / "replay.html").as_uri()):
        wait_for_whole_run(other)
        go_to(other, at + 1)
        assert trace(other) == branched
        expect(other.locator(".sentence")).to_contain_text(re.compile("full edges.*chosen by hand"))
    friend.get_by_role("button", name="Save frame").click()
    assert "full edge" in download(friend, "Frame as SVG").path().read_text("utf-8")
    page.get_by_role("button", name="Undo choices").click()
    wait_for_whole_run(page)
    assert (trace(page), trace(friend)) == (original, branched)


def test_an_upload_its_downloads_and_its_replay(visit, tmp_path):
    name = "<img src=x onerror=alert(1)> *a* $js.png"
    pixels = np.random.default_rng(0).integers(0, 256, (5, 9), dtype=np.uint8)
    page = visit()
    wait_for_whole_run(page)
    upload(page, name, b"not a picture")
    expect(page.get_by_role("alert")).to_contain_text(f"Cannot read {name}")
    upload(page, name, encode(pixels, ".png"))
    expect(page).to_have_url(re.compile("source=upload-"))
    page.reload()
    wait_for_whole_run(page)
    assert in_player(page, "return [player.run.scene.height, player.run.scene.width]") == [5, 9]
    expect(visit(page.url).get_by_role("status").filter(has_text="another browser")).to_be_visible()

    page.keyboard.press("End")
    final = in_player(page, "return [...player.moment.state.x]")
    page.get_by_role("button", name="Save frame").click()
    assert Image.open(download(page, "Frame as PNG").path()).width > 300
    page.get_by_role("button", name="Download").click()
    assert np.load(download(page, ".npy").path()).ravel().tolist() == final
    assert (tg.read_image(download(page, "PNG").path()).ravel() // 85).tolist() == final
    last_row = download(page, "CSV").path().read_text().splitlines()[-1]
    objective = in_player(page, "return player.run.timeline.objective[player.position]")
    assert np.loadtxt(io.StringIO(last_row), delimiter=",", usecols=2) == pytest.approx(objective)

    download(page, "HTML").save_as(tmp_path / "replay.html")
    replay = visit((tmp_path / "replay.html").as_uri(), offline=True)
    wait_for_whole_run(replay)
    assert replay.title() == name and replay.locator("img").count() == 0
    replay.keyboard.press("End")
    assert in_player(replay, "return [...player.moment.state.x]") == final


def test_a_link_with_impossible_settings_still_opens(visit):
    page = visit("?source=nowhere&size=9999&alpha=nan&init=best&choices=0-99999_x&seed=-1")
    wait_for_whole_run(page)
    expect(page.get_by_text("There is no example called nowhere")).to_be_visible()
