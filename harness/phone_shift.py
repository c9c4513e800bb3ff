"""A picker who knows only what the worker page shows, and sees which robots stand where."""

import math
import random
import re

from harness.case import drawn_case

FLOOR = """
    D.A...........B............C
    1.h.........................
    2.E...........F............G
    3...........................
"""
WALKING = 1.2  # m/s


def shift_case(picks, shelves="ABCEFG", seed=0):
    """No simulated worker is behind the phone. Stations are up to 25 m apart."""
    rng, gone = random.Random(seed), {"t": 0, "worker": "h1", "leaves": True}
    tasks = [(rng.choice(shelves), {"loaded_by": "worker"}) for _ in range(picks)]
    return drawn_case(FLOOR, *tasks, events=[gone], depots=["D"], capacity=2)


class Picker:
    def __init__(self, fleet, page):
        self._fleet, self._page = fleet, page
        self._at = fleet.site.floor.centre(fleet.site.workers["h1"].start)
        self._online_at = None
        self.loaded = []  # each task, and the robot that it was put on
        self.longest_walk = 0.0

    def lose_connection(self, seconds):
        self._page.context.set_offline(True)
        self._online_at = self._fleet.now + seconds

    def wait_until(self, condition):
        def check():
            if self._online_at is not None and self._fleet.now >= self._online_at:
                self._online_at = None
                self._page.context.set_offline(False)
            for _ in range(20):
                self._fleet.spin(0.01)
            return condition()

        return self._fleet.wait_until(check)

    def wait_for_connection(self):
        self.wait_until(lambda: self._online_at is None)

    def pick(self, taps=1):
        """Walks to the shown stop, and loads its robot. They follow any change of the stop.

        If the button is disabled just as they tap it, they wait and tap again.
        """
        while True:
            stop = self.wait_until(self._shown)
            self._walk_to(stop[2])
            self.wait_until(lambda stop=stop: self._shown() != stop or self._can_load(stop))
            if self._shown() == stop:
                button = self._page.locator("#confirm")
                button.click(click_count=taps, delay=40, force=True)
                if self._last_tap() == stop[:2]:
                    break
        self.loaded.append(stop[:2])
        assert self._page.is_hidden("#notice"), self._page.inner_text("#notice")

    def _last_tap(self):
        tap = self._page.evaluate("stored('last tap h1', null)?.body")
        return tap and (tap["task"], tap["robot"])

    def _shown(self):
        """The task, the robot and the station."""
        text = self._page.locator(".next").inner_text()
        found = re.match(r"Load (\S+) at\s+(\S+)\s+Task (\S+)", text)
        return found and (found[3], found[1], found[2])

    def _walk_to(self, station):
        site = self._fleet.site
        there = site.floor.centre(site.stations[station])
        metres, self._at = math.dist(self._at, there), there
        self.longest_walk = max(self.longest_walk, metres)
        arrival = self._fleet.now + metres / WALKING
        self.wait_until(lambda: self._fleet.now >= arrival)

    def _can_load(self, stop):
        state = self._fleet.states[stop[1]]
        is_there = math.dist((state.position.x, state.position.y), self._at) < 0.1
        return is_there and len(state.held) == 1 and self._page.is_enabled("#confirm")


def recorded_picks(fleet):
    """Each task, and the robot that h1 has loaded with it, as the ledger's events say."""
    events = fleet.call("list_events", after=0, limit=1000).events
    assert not [event.reason for event in events if event.type == "conflict"]
    return [(e.task, e.agent) for e in events if (e.type, e.helper) == ("picked", "h1")]
