"""Odd uploads on every page, and every setting at both of its ends."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.serving import in_player, upload, wait_for_whole_run
from tvgraver.formats.writer import encode
from tvgraver.ui.common.controls import CONTROLS

ODD_PICTURES = {
    "1x1": np.full((1, 1), 200, dtype=np.uint8),
    "1x500": np.random.default_rng(0).integers(0, 256, (1, 500, 3), dtype=np.uint8),
    "constant": np.full((40, 30), 9000, dtype=np.uint16),
}
DRAWN = {
    "Simplex": ".sentence:not(:empty)",
    "Phase transition": ".st-key-objective .js-plotly-plot",
    "Compare": ".cards mark",
    "Denoise": ".percent:has-text('%')",
}


@pytest.mark.parametrize("name", ODD_PICTURES)
def test_an_odd_upload_survives_page_switches_in_mid_run_and_a_reload(visit, name):
    page = visit()
    wait_for_whole_run(page)
    upload(page, f"{name}.png", encode(ODD_PICTURES[name], ".png"))
    expect(page).to_have_url(re.compile("source=upload-"))
    for title in ("Phase transition", "Compare", "Denoise", "Simplex"):
        page.get_by_role("link", name=title).click()
        expect(page.locator(DRAWN[title]).first).to_be_visible()
        if title == "Denoise":
            expect(page.get_by_text("{1} × {0},".format(*ODD_PICTURES[name].shape))).to_be_visible()
        expect(page.get_by_test_id("stException")).to_have_count(0)
    expect(page).to_have_url(re.compile("source=upload-"))
    page.reload()
    wait_for_whole_run(page)
    rows = in_player(page, "return player.run.scene.height")
    assert rows == (12 if name == "constant" else 1)


@pytest.mark.parametrize("end", [0, -1])
def test_every_page_takes_every_setting_at_its_end(visit, end):
    ends = {key: str(control.stops[end]).lower() for key, control in CONTROLS.items()}
    link = "&".join(f"{key}={value}" for key, value in ends.items())
    for title, drawn in DRAWN.items():
        path = title.lower().replace(" ", "_").replace("simplex", "")
        page = visit(f"{path}?{link}")
        # At the top end, the first method alone takes a minute.
        expect(page.locator(drawn.replace("mark", "img") if end else drawn).first).to_be_visible()
        expect(page.get_by_text("not a possible setting")).to_have_count(0)
        expect(page.get_by_test_id("stException")).to_have_count(0)
        page.goto("about:blank")
