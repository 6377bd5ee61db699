"""Each way in which a sweep's finished trials could be lost."""

import csv
import re

from playwright.sync_api import expect

from tests.serving import download, upload, wait_for_whole_run

LONG = "phase_transition?source=control-first&size=96&trials=200&p_step=0.1&seed="
KEEP_SOCKET = """const Socket = WebSocket;
window.WebSocket = class extends Socket {
  constructor(...given) { super(...given); window.socket = this; }
};"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def trial_count(page):
    """The first that is shown, which a sweep that had started again could not yet have reached."""
    return int(
        re.search(r"([\d,]+) trials\.", page.get_by_text(re.compile(r"\d trials\.$")).inner_text())[
            1
        ].replace(",", "")
    )


def run_past(page, count):
    while (shown := trial_count(page)) <= count:
        page.wait_for_timeout(200)
    return shown


def rows(page):
    page.get_by_role("button", name="Download").click()
    found = download(page, "Trials (CSV)").path().read_text().splitlines()
    page.keyboard.press("Escape")
    return found


def test_trials_survive_everything_and_a_stopped_sweep_continues(visit):
    page = visit(LONG + "11")
    page.add_init_script(KEEP_SOCKET)
    run_past(page, 40)
    button(page, "Stop").click()
    expect(button(page, "Continue")).to_be_visible()
    done, link = rows(page), page.url

    page.get_by_text("Map", exact=True).click()
    expect(page).to_have_url(re.compile("view=map"))
    page.get_by_text("Transition", exact=True).click()
    expect(button(page, "Continue")).to_be_visible()
    page.get_by_role("link", name="Simplex").click()
    wait_for_whole_run(page)
    page.get_by_text("More", exact=True).click()
    page.get_by_role("textbox", name="Seed").fill("5")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile("seed=5"))
    page.get_by_role("link", name="Compare").click()
    page.get_by_role("slider", name="Time limit").press("Home")
    expect(page).to_have_url(re.compile("limit=0.1&"))
    page.get_by_role("link", name="Phase transition").click()
    expect(page).to_have_url(link)
    expect(button(page, "Continue")).to_be_visible()
    assert set(done) <= set(rows(page))  # with their seconds, which no second run would repeat

    page.reload()
    expect(page.get_by_text(f"Stopped. {len(done) - 1:,} trials.")).to_be_visible()
    button(page, "Continue").click()
    count = run_past(page, len(done))
    page.evaluate("socket.close()")
    run_past(page, count + 16)
    expect(button(page, "Stop")).to_be_visible()
    page.get_by_text("More", exact=True).click()
    page.get_by_role("slider", name="To p").press("ArrowRight")
    expect(page).to_have_url(re.compile("p_last=1.55"))
    assert set(done) <= set(rows(page))

    page.get_by_text("Open a saved sweep").click()
    file = {"name": "old.csv", "mimeType": "text/csv", "buffer": "\n".join(done).encode()}
    page.locator(".st-key-upload_sweep input").set_input_files(file)
    expect(page).to_have_url(re.compile("saved="))
    page.reload()
    expect(page.get_by_text("Back to the live sweep")).to_be_visible()
    assert list(csv.reader(rows(page))) == list(csv.reader(done))
    page.get_by_text("Back to the live sweep").click()
    expect(page).not_to_have_url(re.compile("saved="))


def test_map_beside_another_visitor_neither_ends_a_sweep_nor_leaves_it_running(visit):
    other, page = visit(LONG + "12"), visit(LONG + "13")
    run_past(other, 0)
    count = run_past(page, 10)
    page.get_by_text("Map", exact=True).click()
    expect(page.get_by_text("6 sweeps.")).to_be_visible()
    button(page, "Stop").click()
    expect(button(page, "Continue")).to_be_visible()
    third = visit(LONG + "14")  # there are two slots, so it runs only if the page holds none
    run_past(third, 0)
    third.goto("about:blank")
    page.get_by_text("Transition", exact=True).click()
    run_past(page, count)


def test_leaving_a_page_during_an_upload_is_not_silent(visit):
    page = visit()
    wait_for_whole_run(page)
    held = []
    page.route(re.compile("upload_file"), lambda route: held.append(route))
    upload(page, "slow.csv", b"3,0\n0,3\n")
    while not held:
        page.wait_for_timeout(50)
    page.get_by_role("link", name="Compare").click()
    expect(page.get_by_text("still uploading")).to_be_visible()
    held[0].continue_()
    expect(page).to_have_url(re.compile(r"/\?source=upload-"))
