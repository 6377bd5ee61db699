"""The player in Chromium: frame rate, latency, and the server's memory on a very long run.

The frame rate is compared with that of the same browser with the player paused.

python benchmarks/player.py
"""

import statistics
import threading
import time

import psutil
from common import print_table

from tests.serving import in_player, running_app, running_browser, wait_for_whole_run
from tvgraver.solvers.solve import load_kernels

LONG_RUN = "?source=camera&size=128&levels=15&alpha=10&p=1.5"
FRAME_RATE = """
return new Promise((done) => {
  let frames = 0;
  const began = performance.now();
  const count = (now) =>
    now - began > 4000 ? done(frames / 4) : (frames++, requestAnimationFrame(count));
  requestAnimationFrame(count);
});"""
# From the call until the frame that shows it has been painted.
LATENCY = """
return (async () => {
  const times = [];
  for (let index = 0; index < 100; index++) {
    await new Promise(requestAnimationFrame);
    const began = performance.now();
    const anywhere = Math.floor(Math.random() * player.run.timeline.length);
    player.jumpTo(arg ? player.position + arg : anywhere);
    await new Promise((done) => setTimeout(done));
    times.push(performance.now() - began);
  }
  return times.sort((a, b) => a - b);
})();"""


def latencies(page, name):
    for action, offset in (("scrub", 0), ("step back", -1), ("step forward", 1)):
        times = in_player(page, LATENCY, offset)
        yield (
            f"{name}: {action}, median and worst of 100",
            f"{times[50]:.0f} and {times[-1]:.0f} ms",
        )


def seconds_to_first_frame(page):
    before = in_player(page, "return player.run.id")
    began = time.perf_counter()
    page.get_by_role("slider", name="TV weight α").press("ArrowRight")
    while in_player(page, "return player.run.id") == before:
        time.sleep(0.005)
    return time.perf_counter() - began


load_kernels("simplex")  # compiling would add to the server's memory
with running_app() as server, running_browser() as browser:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(120_000)
    page.goto(f"{server.url}/?source=camera&size=96&alpha=0.25")
    wait_for_whole_run(page)
    changes = [seconds_to_first_frame(page) for _ in range(3)]
    wait_for_whole_run(page)
    rows = [("96 × 96: first frame after a change", f"{statistics.median(changes):.2f} s")]
    for name, script in (
        ("paused", "player.jumpTo(0)"),
        ("playing", "player.jumpTo(5000); player.setPlaying(true)"),
        ("playing, zoomed to the arrows", "player.stage.view.zoomBy(4)"),
    ):
        in_player(page, script)
        rows.append((f"96 × 96: {name}", f"{in_player(page, FRAME_RATE):.0f} frames a second"))
    in_player(page, "player.stage.view.zoomBy(0)")
    rows += latencies(page, "96 × 96")

    process, memory, done = psutil.Process(server.process.pid), [], threading.Event()

    def watch_memory():
        while not done.wait(0.05):
            memory.append(process.memory_info().rss / 1e6)

    threading.Thread(target=watch_memory, daemon=True).start()
    page.goto(f"{server.url}/{LONG_RUN}")
    in_player(page, "")
    rows.append(
        ("128 × 128: playing as it streams", f"{in_player(page, FRAME_RATE):.0f} frames a second")
    )
    wait_for_whole_run(page)
    done.set()
    name = f"{in_player(page, 'return player.run.timeline.pivots'):,} pivots"
    rows += latencies(page, name)
    rows.append(
        (f"{name}: server memory, before and at peak", f"{memory[0]:.0f} and {max(memory):.0f} MB")
    )
    print_table(("Measure", "Result"), rows)
