import csv
import re

import numpy as np
from playwright.sync_api import expect

from tests.serving import download, wait_for_whole_run


def drag(page, start, end):
    """Drag between two places, which are given as fractions of the picture's width and height."""
    box = page.locator(".cells rect").bounding_box()
    for (across, down), act in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"], steps=3)
        act()


def test_a_structure_is_drawn_run_stopped_reloaded_and_finished(visit):
    page = visit("design?design=cantilever&volume=0.3")
    account = page.locator(".account")
    expect(account).to_contain_text("Press Optimise")
    drag(page, (1, 0.5), (1, 1.2))
    expect(page).to_have_url(re.compile("load_80_40_0_1"))
    page.get_by_label("Load size").fill("0,25")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile(r"load_80_40_0_0\.25"))
    page.get_by_role("button", name="Load", exact=True).click()
    drag(page, (0.75, 0), (0.75, 0))
    expect(page).to_have_url(re.compile(r"load_60_0_0_0\.25"))
    expect(page.locator(".marks text")).to_have_text(["0.25", "0.25"])
    page.get_by_role("button", name="Empty").click()
    drag(page, (0.9, 0.8), (1, 1))
    expect(page.get_by_role("alert")).to_contain_text("A load is in an empty region")
    page.go_back()
    expect(page.locator(".marks .empty")).to_have_count(0)
    page.get_by_role("button", name="Empty").click()
    drag(page, (0.25, 0.4), (0.5, 0.6))
    expect(page).to_have_url(re.compile("empty_20_16_40_24"))

    page.get_by_role("button", name="Optimise").click()
    expect(account).to_contain_text("Step")
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(account).to_contain_text("Stopped after")
    stopped = account.inner_text()
    page.reload()
    expect(account).to_have_text(stopped, use_inner_text=True)
    page.get_by_role("button", name="Continue").click()
    page.get_by_role("button", name="Stop", exact=True).wait_for()
    page.reload()
    expect(account).to_contain_text("Result")
    page.get_by_test_id("stPopoverButton").click()
    x = np.load(download(page, ".npy").path())
    assert x.sum() <= 960 and x[39, 79] and not x[16:24, 20:40].any()


def test_a_step_of_the_opening_example_is_shown_and_opened_on_the_other_pages(visit):
    page = visit("design")
    account = page.locator(".account")
    expect(account).to_contain_text("Result")
    page.get_by_test_id("stPopoverButton").click()
    row = list(csv.DictReader(download(page, "History").path().read_text().splitlines()))[9]
    page.keyboard.press("Escape")
    page.get_by_role("slider", name="Step").fill("9")
    expect(account).to_contain_text(f"added {row['added']} and removed {row['removed']} cells")
    runs = re.findall(r"M(\d+) \d+H(\d+)", page.locator(".cells .lowered").get_attribute("d"))
    assert sum(int(end) - int(first) for first, end in runs) == int(row["removed"])

    page.get_by_role("button", name="Simplex").click()
    expect(page.get_by_text(re.compile("step 9 of the beam design.*priced"))).to_be_visible()
    wait_for_whole_run(page)
    page.go_back()
    expect(account).to_contain_text("Step 9 of")
    page.get_by_role("button", name="Phase transition").click()
    expect(page).to_have_url(re.compile("phase_transition.*source=upload-"))
    expect(page.get_by_text("step 9 of the beam design")).to_be_visible()
