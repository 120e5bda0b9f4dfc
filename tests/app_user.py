"""Use the app without a browser: send its actions, and read its page."""

import asyncio
import html
import json
import re
import threading
from pathlib import Path

import numpy as np

import aurora_nb as au
from aurora_nb.app import page, uploads
from aurora_nb.app.actions import act
from aurora_nb.app.screen import Screen
from aurora_nb.app.workspace import Workspace

#: Seconds. A first run compiles.
PATIENCE = 600


def table_file(path, seed=1, factor=1.0, parameters=None, heading="MHz,R1 (1/s),error", **options):
    """Write a simulated profile as CSV. ``factor`` multiplies the rates."""
    profile = au.simulate(parameters, noise=0.01, seed=seed, **options)
    rates = factor * profile.r1
    rows = np.column_stack([profile.frequency_mhz, rates, 0.01 * rates])
    np.savetxt(path, rows, "%.7g", ",", header=heading, comments="", encoding="utf-8")
    return Path(path)


def until(space, condition):
    """Wait until a condition holds of the screen."""
    changed = threading.Event()
    space.changed = changed.set
    while True:
        changed.clear()
        with space.steady():
            if condition(screen := Screen(space)):
                return screen
        assert changed.wait(PATIENCE)


def value_of(screen, task):
    """Return the value of one of the plan's tasks, such as "ranking", for the sample shown."""
    return screen.plan.value(getattr(screen.plan, task)(screen.entry.sample))


class User:
    """Starts with an empty workspace, and with the workers of ``warm``."""

    def __init__(self, warm):
        self.space = Workspace(warm.folder, warm.jobs, warm.recovery)

    @property
    def screen(self):
        """The screen, once no work is left. The page is drawn before and after."""
        assert self.html
        screen = until(self.space, lambda screen: not screen.waiting)
        assert self.html
        return screen

    @property
    def html(self):
        shown = page.body(self.space)
        assert "data-broken" not in shown
        return shown

    def send(self, do, **keywords):
        act(self.space, {"do": do, **keywords})

    def do(self, do, **keywords):
        self.send(do, **keywords)
        return self.screen

    def to_sample(self, do, **keywords):
        return self.do(do, sample=self.space.view.sample, **keywords)

    def set(self, keyword, value):
        return self.to_sample("option", keyword=keyword, value=value)

    def add(self, *paths):
        for ticket, path in enumerate(paths):
            self.space.arrived[str(ticket)] = received(
                self.space.folder, path.name, path.read_bytes()
            )
        return self.do("add", tickets=[str(ticket) for ticket in range(len(paths))])

    def press(self, label):
        """Send the action of the button that has these words."""
        buttons = re.findall(r'<button[^>]* data-do="([^"]*)"[^>]*>([^<]*)', self.html)
        action = next(action for action, text in buttons if html.unescape(text) == label)
        return self.do(**json.loads(html.unescape(action)))

    def download(self, kind):
        file = self.do("download", kind=kind).download
        assert not file.error
        return file.value


def received(folder, name, *pieces):
    async def stream():
        for piece in pieces:
            yield piece

    return asyncio.run(uploads.receive(folder, name, stream()))
