"""Twenty simulated visitors without browsers, so that only the server's time is measured.

Each uses Streamlit's websocket protocol: it moves a slider, waits for the whole page, and polls
when the page asks it to. The waits are compared with those of one visitor alone. In the last
lesson, each visitor also downloads a file in every round. The script fails if any download does.

python benchmarks/server.py [ROUNDS]
"""

import asyncio
import collections
import contextlib
import statistics
import sys
import time
import urllib.request

import psutil
import websockets
from common import print_table
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.serving import running_app
from tvgraver.examples.samples import PHOTOS

VISITORS, PAUSE_SECONDS = 20, 2
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
FINISHED = ForwardMsg.FINISHED_SUCCESSFULLY
# A page, its link, and the slider that the visitor keeps moving.
KINDS = (
    ("", "size=32&source={photo}&noise={noise}", "Exponent p"),
    ("", "size=48&source={photo}&noise={noise}", "Budget fraction δ"),
    ("phase_transition", "size=16&trials=5&source={photo}&noise={noise}", "Budget fraction δ"),
    ("compare", "size=16&limit=1&source={photo}&noise={noise}", "Budget fraction δ"),
    ("denoise", "picture={photo}&added={added}", "Strength"),
)


class Visitor:
    def __init__(self, socket, kind, number):
        self.socket, (self.page, link, self.label) = socket, kind
        self.link = link.format(photo=PHOTOS[number % 6], noise=number / 200, added=10 + number)
        self.slider = self.place = self.fragment = self.session = self.file = None
        self.replies = asyncio.Queue()
        self.page_hash, self.is_drawn, self.is_answered = "", asyncio.Event(), False

    async def listen(self):
        async for data in self.socket:
            message = ForwardMsg.FromString(data)
            kind = message.WhichOneof("type")
            if kind == "delta" and message.delta.new_element.slider.label == self.label:
                self.slider = message.delta.new_element.slider
            elif kind == "delta" and message.delta.new_element.download_button.deferred_file_id:
                self.file = message.delta.new_element.download_button.deferred_file_id
            elif kind == "backend_operation_response":
                self.replies.put_nowait(message.backend_operation_response)
            elif kind == "new_session":
                self.session = message.new_session.initialize.session_id
            elif kind == "navigation":
                self.page_hash, self.fragment = message.navigation.page_script_hash, None
            elif kind == "page_info_changed":  # every new setting rewrites the link
                self.link, self.is_answered = message.page_info_changed.query_string, True
            elif kind == "auto_rerun":
                self.fragment = message.auto_rerun.fragment_id
            elif (
                kind == "script_finished"
                and self.is_answered
                and message.script_finished == FINISHED
            ):
                self.is_drawn.set()

    async def poll(self):
        while True:
            await asyncio.sleep(0.8)
            if self.fragment and self.is_drawn.is_set():
                await self.rerun(fragment_id=self.fragment, is_auto_rerun=True)

    async def rerun(self, **fields):
        message = BackMsg()
        state = message.rerun_script
        state.MergeFrom(
            type(state)(
                query_string=self.link,
                page_name=self.page,
                page_script_hash=self.page_hash,
                **fields,
            )
        )
        if self.place is not None:
            widget = state.widget_states.widgets.add(id=self.slider.id)
            widget.string_array_value.data.append(self.slider.options[self.place])
        await self.socket.send(message.SerializeToString())

    async def move(self, step):
        """Return the seconds until the page has been sent completely."""
        if step:
            self.place = int(self.slider.default[0] if self.place is None else self.place) + step
        self.is_answered, began = False, time.perf_counter()
        self.is_drawn.clear()
        await self.rerun()
        await asyncio.wait_for(self.is_drawn.wait(), 180)
        return time.perf_counter() - began

    async def download(self, server):
        """Click the last download button that was drawn. Return the error, or "" for none."""
        request = {"session_id": self.session, "deferred_file": {"file_id": self.file}}
        await self.socket.send(BackMsg(backend_operation_request=request).SerializeToString())
        reply = await asyncio.wait_for(self.replies.get(), 180)
        if reply.error_msg:
            return reply.error_msg
        try:
            data = await asyncio.to_thread(fetch, server.url + reply.deferred_file.url)
        except OSError as error:
            return str(error)
        return "" if data else "The file is empty."


def fetch(url):
    with DIRECT.open(url) as response:
        return response.read()


async def lesson(server, plan, rounds, outcomes=None):
    """For each round: the wait of the slowest visitor, and the server's memory.

    If `outcomes` is a list, the visitors download too, and it collects their errors.
    """

    async def act(visitor, step):
        wait = await visitor.move(step)
        if outcomes is not None and visitor.file:
            outcomes.append(await visitor.download(server))
        return wait

    async with contextlib.AsyncExitStack() as stack:
        address, visitors, tasks = server.url.replace("http", "ws") + "/_stcore/stream", [], []
        for kind, number in plan:
            socket = await stack.enter_async_context(
                websockets.connect(address, max_size=None, proxy=None)
            )
            visitors.append(Visitor(socket, kind, number))
            tasks += map(asyncio.create_task, (visitors[-1].listen(), visitors[-1].poll()))
            await visitors[-1].move(0)
        found = []
        for turn in range(rounds):
            await asyncio.sleep(PAUSE_SECONDS)
            waits = await asyncio.gather(
                *(act(one, -1 if turn % 12 < 6 else 1) for one in visitors)
            )
            found.append((max(waits), psutil.Process(server.process.pid).memory_info().rss >> 20))
        for task in tasks:
            task.cancel()
        return found


def main(rounds):
    mixed, outcomes = [(KINDS[n % 5], n) for n in range(VISITORS)], []
    plans = {
        "One visitor alone": ([(KINDS[1], 0)], 6),
        "Twenty on one link to Simplex": ([(KINDS[1], 1)] * VISITORS, 6),
        "Twenty on four pages, each with a problem of their own": (mixed, rounds),
        "The same, each downloading a file in every round": (mixed, 6, outcomes),
    }
    rows = []
    with running_app() as server:
        for name, plan in plans.items():
            waits, memory = zip(*asyncio.run(lesson(server, *plan)), strict=True)
            thirds = [
                max(memory[k * len(memory) // 3 : (k + 1) * len(memory) // 3]) for k in range(3)
            ]
            rows.append(
                (
                    name,
                    f"{statistics.median(waits):.2f}",
                    f"{max(waits):.2f}",
                    ", ".join(map(str, thirds)),
                )
            )
    print_table(("Visitors", "Slowest wait, median s", "Worst, s", "MB, by thirds"), rows)
    errors = collections.Counter(filter(None, outcomes))
    print(f"{errors.total()} of {len(outcomes)} downloads failed.")
    if errors:
        sys.exit(str(dict(errors)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 48)
