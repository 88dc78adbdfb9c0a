"""Driving the screen with Textual's pilot."""

import asyncio
import contextlib
import time
from unittest.mock import patch

from textual._compositor import Compositor

from tests.support.files import SAMPLES, write
from tests.support.keys import as_sent
from vcptui.backends.python.evaluator import Evaluator
from vcptui.language.steps.codec import step_to_plain
from vcptui.session.file import InputSpec, SessionSpec, load_session
from vcptui.tui.launch import Request, make_app
from vcptui.tui.terminal.decoder import InputDecoder
from vcptui.tui.terminal.driver import InputReceived

LIBRARY, NURSERY = str(SAMPLES / "library.json"), str(SAMPLES / "nursery.json")


def _events(key):
    if not isinstance(key, str):
        return [key]
    decoder = InputDecoder()
    return decoder.feed(as_sent(key)) + decoder.time_out()


class Screen:
    def __init__(self, app, pilot):
        self.app, self.ui, self.pilot = app, app.ui, pilot

    def send(self, *keys):
        """Send keys, text, clicks or pastes, all at once, and do not wait."""
        for key in keys:
            for event in _events(key):
                self.app.post_message(InputReceived(event))

    async def press(self, *keys):
        """Send them, and wait until all is done and drawn."""
        self.send(*keys)
        await self.pilot.pause(0)
        await self.until(lambda: self.ui.is_idle or self.app.return_value is not None or not self.app.is_running)
        await self.pilot.pause(0)
        return self

    async def until(self, holds):
        deadline = time.monotonic() + 60
        while not holds():
            assert time.monotonic() < deadline, f"it never came to that:\n{self.text}"
            await asyncio.sleep(0.002)

    async def reveals(self, text, *keys):
        """Assert that the keys bring the text onto the screen."""
        assert not self.shows(text), f"{text!r} was there before the keys:\n{self.text}"
        assert (await self.press(*keys)).shows(text), self.text

    async def removes(self, text, *keys):
        """Assert that the keys take the text off the screen."""
        assert self.shows(text), f"{text!r} was not there before the keys:\n{self.text}"
        assert not (await self.press(*keys)).shows(text), self.text

    def shows(self, text):
        """Whether the text is on the screen, however it is spaced or wrapped."""
        return text in " ".join(self.text.split())

    @property
    def strips(self):
        return self.app.screen._compositor.render_strips()

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.strips)

    def pane(self, name):
        """What is on the screen inside a widget; nothing if it is hidden."""
        x, y, width, height = self.app.query_one(f"#{name}").content_region
        return "\n".join(strip.crop(x, x + width).text for strip in self.strips[y : y + height])

    @property
    def workspace(self):
        return self.ui.session.workspace

    @property
    def query(self):
        return self.workspace.query

    @property
    def steps(self):
        return [step_to_plain(query.step) for query in self.query.lineage()]

    @property
    def result(self):
        return Evaluator(self.workspace.data, self.query.semantics).run(self.query.finished())


def _rendering_on_demand():
    """With no terminal, Textual renders each frame only to drop it. Here it renders those that a test looks at."""
    render = Compositor.render_update

    def render_only_screenshots(compositor, full=False, **options):
        return render(compositor, full, **options) if full else None

    return patch.object(Compositor, "render_update", render_only_screenshots)


@contextlib.asynccontextmanager
async def opened(*inputs, session=None, size=(80, 24), semantics="list", **request):
    """The screen on files, or on a value, which is written to data.json."""
    paths = [each if isinstance(each, str) else write("data.json", each) for each in inputs]
    stored = load_session(session) if session else SessionSpec(semantics, tuple(map(InputSpec, paths)))
    app = make_app(Request(stored, session, **request))
    with _rendering_on_demand():
        async with app.run_test(size=size) as pilot:
            screen = await Screen(app, pilot).press()
            yield screen
            if app.is_running:
                assert screen.strips, "the last frame, at least, must render"
