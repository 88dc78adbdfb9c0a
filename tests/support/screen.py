"""Driving the screen with Textual's pilot."""

import asyncio
import contextlib
import time

from textual import events

from tests.support.files import SAMPLES, write
from vcptui.backends.python.evaluator import Evaluator
from vcptui.language.steps.codec import step_to_plain
from vcptui.session.file import InputSpec, SessionSpec, load_session
from vcptui.tui.launch import Request, make_app
from vcptui.tui.terminal.decoder import KeyDecoder

LIBRARY, NURSERY = str(SAMPLES / "library.json"), str(SAMPLES / "nursery.json")


class Screen:
    def __init__(self, app, pilot):
        self.app, self.ui, self.pilot = app, app.ui, pilot

    async def press(self, typed=""):
        """Send what a terminal would send, all at once, and wait until all is done and drawn."""
        decoder = KeyDecoder()
        for key in decoder.feed(typed) + decoder.time_out():
            self.app.post_message(events.Key(key, None))
        await self.pilot.pause(0)
        deadline = time.monotonic() + 60
        while not self.ui.is_idle and self.app.return_value is None and self.app.is_running:
            assert time.monotonic() < deadline, "the screen never came to rest"
            await asyncio.sleep(0.002)
        await self.pilot.pause(0)
        return self

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    def pane(self, name):
        return "\n".join("".join(text for text, _ in line) for line in self.app.query_one(f"#{name}").lines)

    @property
    def steps(self):
        return [step_to_plain(stage.step) for stage in self.ui.query.lineage()]

    @property
    def result(self):
        query = self.ui.query
        return Evaluator(self.ui.workspace.data, query.semantics).run(query.finished())


@contextlib.asynccontextmanager
async def opened(*inputs, session=None, size=(80, 24), semantics="list", **request):
    """The screen on files, or on a value, which is written to data.json."""
    paths = [each if isinstance(each, str) else write("data.json", each) for each in inputs]
    stored = load_session(session) if session else SessionSpec(semantics, tuple(map(InputSpec, paths)))
    app = make_app(Request(stored, session, **request))
    async with app.run_test(size=size) as pilot:
        yield await Screen(app, pilot).press()
