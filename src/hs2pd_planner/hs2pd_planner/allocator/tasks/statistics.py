"""Counts of tasks, kept up as they finish."""

from collections import deque
from typing import Any

from hs2pd_planner.allocator.tasks.ledger import FINAL, Entry, Event, Ledger

MINUTES = 30
RATE_OVER = 10.0, 600.0  # seconds, at the least and at the most
RECALLED = 10_000  # deliveries, at a start


class Statistics:
    def __init__(self, ledger: Ledger):
        self._ledger = ledger
        # When each recent delivery was, whether it was late, and its service time.
        self._recent = deque(map(_delivery, ledger.last_deliveries(60 * MINUTES, RECALLED)))
        ledger.listeners.append(self._on_event)

    def at(self, now: float) -> dict[str, Any]:
        self._forget(now)
        recent, late = [0] * MINUTES, [0] * MINUTES
        for time, was_late, _ in self._recent:
            minute = MINUTES - 1 - int(max(0.0, now - time) // 60)
            recent[minute] += 1
            late[minute] += was_late
        entries, services = self._ledger.open.values(), [each[2] for each in self._recent]
        totals = self._ledger.totals()
        return {
            "time": now,
            "open": len(entries),
            "overdue": sum(entry.state == "waiting" and entry.closes < now for entry in entries),
            **{name: totals.get(name, 0) for name in (*FINAL, "late", "conflicts")},
            "recent": recent,
            "recent_late": late,
            "mean_service_time": sum(services) / len(services) if services else float("nan"),
            "throughput": self._throughput(now),
        }

    def _throughput(self, now: float) -> float:
        """The minutes before the first of these tasks came do not count."""
        began = min((time - service for time, _, service in self._recent), default=now)
        seconds = min(max(now - began, RATE_OVER[0]), RATE_OVER[1])
        return 3600 * sum(now - time <= seconds for time, _, _ in self._recent) / seconds

    def _forget(self, now: float) -> None:
        while self._recent and now - self._recent[0][0] >= 60 * MINUTES:
            self._recent.popleft()

    def _on_event(self, event: Event, entry: Entry) -> None:
        if event.type == "delivered":
            self._recent.append(_delivery(entry))
            self._forget(event.time)


def _delivery(entry: Entry) -> tuple[float, bool, float]:
    assert entry.finished_at is not None
    return entry.finished_at, entry.late, entry.finished_at - entry.release
