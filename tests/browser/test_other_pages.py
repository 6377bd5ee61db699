import csv
import re
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

import tvgraver as tg
from tests.serving import download, in_player, upload, uploads_offered, wait_for_whole_run
from tvgraver.examples.catalogue import Settings, pose


def downloaded_rows(page, button):
    page.get_by_role("button", name="Download").click()
    rows = list(csv.DictReader(download(page, button).path().read_text().splitlines()))
    page.keyboard.press("Escape")
    return rows


def test_a_sweep_is_stopped_and_one_of_its_trials_opens_in_the_player(visit):
    page = visit("phase_transition?source=control-first&size=64&trials=200&p_step=0.25&seed=5")
    expect(page.get_by_text("with the transition at")).to_be_visible()
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.get_by_role("button", name="Continue")).to_be_visible()
    rows = downloaded_rows(page, "Trials (CSV)")
    assert 9 <= len(rows) < 1400
    for view, drawn in (("Which p?", "excess"), ("Transition", "pivots")):
        page.get_by_role("radio", name=view).click()
        expect(page.locator(f".st-key-{drawn} .point").first).to_be_attached()
        expect(page.get_by_text(f"Stopped. {len(rows):,} trials.")).to_be_visible()

    box = page.locator(".st-key-pivots .point").nth(1).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=100)
    wait_for_whole_run(page)
    link = dict(re.findall(r"(\w+)=([^&]*)", page.url))
    (row,) = [row for row in rows if (row["p"], row["trial"]) == (link["p"], link["trial"])]
    pivots, objective = in_player(
        page, "const t = player.run.timeline; return [t.pivots, t.objective[t.length]]"
    )
    assert (pivots, objective) == (int(row["pivots"]), pytest.approx(float(row["objective"])))
    page.go_back()
    expect(page.get_by_role("button", name="Continue")).to_be_visible()


def test_every_view_of_a_sweep_draws(visit):
    page = visit("phase_transition?source=camera&size=12&trials=3&p_step=0.5")
    for view, drawn in (
        ("Which p?", ".st-key-excess .point"),
        ("Why it happens", ".forests polyline"),
        ("Map", ".st-key-map .hm"),
    ):
        page.get_by_role("radio", name=view).click()
        expect(page.locator(drawn).first).to_be_attached()
    expect(page.get_by_role("button", name="Stop", exact=True)).to_be_hidden()
    assert len(downloaded_rows(page, "Map (CSV)")) == 5 * 4 * 3
    assert page.locator(".colorbar .ycbcoloraxistick, .colorbar [class$=tick]").count() >= 3
    page.get_by_role("radiogroup", name="Against").get_by_text("Budget fraction δ").click()
    expect(page).to_have_url(re.compile("axis=delta"))
    page.reload()
    expect(page.get_by_role("radio", name="Budget fraction δ")).to_be_checked()
    page.goto(page.url.replace("view=map", "view=trajectories"))  # a released link
    expect(page.locator(".st-key-mean-trajectories .js-line").first).to_be_attached()
    page.goto(
        page.url.partition("?")[0] + "?view=scaling&family_size=24&family_budget=256&trials=5"
    )
    expect(page.get_by_text("As the grid grows from")).to_be_visible()
    expect(page.get_by_text("transitions line up best")).to_be_visible()

    # Two files of one name, as from two folders, are uploaded one after the other.
    targets = {"a.csv": [[3, 3, 0], [3, 2, 1]], "a.csv (2)": [[0, 1, 3], [2, 3, 3]]}
    page.goto(page.url.partition("?")[0] + "?trials=5&p_step=0.5")
    page.get_by_text("Sweep a set of problems").click()
    for (top, bottom), then in zip(targets.values(), ("the file", "the 2 files"), strict=True):
        data = b"%d,%d,%d\n%d,%d,%d" % (*top, *bottom)
        file = {"name": "a.csv", "mimeType": "text/csv", "buffer": data}
        page.locator(".st-key-upload_set input[type=file]").set_input_files(file)
        expect(page.get_by_text(f"Add to {then} already open")).to_be_visible()
    problems = [tg.image_problem(target, alpha=1, delta=0.75) for target in targets.values()]
    words = tg.sweep(problems, [0, 0.5, 1, 1.5], trials=5).recommendation
    words = words.partition(" The default method")[0]  # that sentence depends on the clock
    expect(page.get_by_text(words)).to_be_visible()
    page.reload()
    expect(page.get_by_text(words)).to_be_visible()
    assert {row["file"] for row in downloaded_rows(page, "Trials (CSV)")} == set(targets)
    assert set(uploads_offered(page)) == set(targets)


def test_two_runs_play_on_one_clock_with_the_steppers_forests(visit):
    page = visit("phase_transition?source=camera&size=12&view=why&basis=fresh&trials=1&p_left=0")
    problem, expected = pose("camera", Settings(size=12)).problem, []
    for p in (0, 1.25):
        stepper, sizes = tg.Stepper(problem, p=p, basis="fresh"), []
        while stepper.step() and stepper.candidates():
            sizes.append(max(map(len, nx.weakly_connected_components(stepper.forest()))))
        expected.append(sizes)
    expect(page.locator(".forests .clock circle")).to_have_count(2)  # both runs have arrived
    script = "host => host.view.runs.map(run => run.samples.slice(0, -1))"
    for samples, sizes in zip(
        page.locator(".tv:has(.forests)").evaluate(script), expected, strict=True
    ):
        assert len(samples) > 100
        assert [one["largest"] for one in samples] == [sizes[one["pivots"] - 1] for one in samples]

    page.get_by_role("slider", name="Pivots so far").press("End")
    for sizes in expected:
        expect(page.get_by_text(f"Ended after {len(sizes) + 1:,} pivots")).to_be_visible()
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_text("Ended after")).to_have_count(0)
    page.get_by_role("slider", name="p on the right").press("ArrowLeft")
    expect(page.locator(".forests figure.right b")).to_have_text("p = 1.2")
    expect(page).to_have_url(re.compile("p_right=1.2&"))


def test_the_figure_is_saved_on_white_with_its_title_and_every_trial(visit):
    page = visit("phase_transition?size=16&trials=3&p_step=0.5", color_scheme="dark")
    upload(page, "a <b> & c.csv", b"3,3,0,0\n3,2,0,1\n0,1,0,2\n")
    expect(page).to_have_url(re.compile("source=upload-"))
    expect(page.get_by_text("The data show no transition")).to_be_visible()
    expect(page.get_by_role("button", name="Stop", exact=True)).to_be_hidden()
    expect(page.locator(".scatterlayer .point")).to_have_count(2 * 4 * 3)
    page.get_by_role("button", name="Download").click()
    file = download(page, "Figure (SVG)")
    svg = ElementTree.parse(file.path()).getroot()
    assert file.suggested_filename == "a_b_c-transition.svg"
    assert {"a <b> & c.csv", "pivots in a trial", "exponent p"} <= set(svg.itertext())
    assert "mean before polishing" not in svg.itertext()  # it is not drawn
    assert sum("point" in node.get("class", "").split() for node in svg.iter()) == 2 * 4 * 3
    pixels = tg.read_image(download(page, "Figure (PNG)").path())
    assert pixels.shape[1] > 3000 and np.median(pixels) == 255 and pixels.min() < 60


def test_the_chosen_problem_follows_to_compare(visit):
    page = visit("?source=rings&size=8&delta=0.4")
    wait_for_whole_run(page)
    page.get_by_role("link", name="Compare").click()
    page.get_by_text("Show every method’s result").click()
    expect(page.locator(".cards.six img")).to_have_count(12)
    rows = {row["method"]: float(row["objective"]) for row in downloaded_rows(page, "CSV")}
    problem = pose("rings", Settings(size=8, delta=0.4)).problem
    zero = tg.solve(problem, method="simplex", p=0, init="zero", trials=10)
    assert len(rows) == 12 and rows["Zero, p = 0"] == pytest.approx(zero.objective)
    assert rows["auto"] == pytest.approx(rows["HiGHS"]) == rows["exact"] == min(rows.values())
    expect(page.locator(".st-key-gaps .barlayer .point")).to_have_count(2 * 12)
