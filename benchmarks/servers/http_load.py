"""Submissions over HTTP at a steady rate, while the gateway and the allocator are each killed.

python -m hs2pd_bringup.prepared python -m benchmarks.servers.http_load [SECONDS]
"""

import http.client
import json
import sqlite3
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

from benchmarks.table import print_table
from harness.case import PAPER, read_case
from harness.live import GIVE_UP, LiveFleet
from harness.web import client_of, events_in

RATE = 200  # a second
CONNECTIONS = 20
_mine = threading.local()


def submit(address, number, due):
    """Gives the final status, and the number of retries."""
    time.sleep(max(0.0, due - time.monotonic()))
    body = json.dumps({"id": number, "kind": "pickup", "from": "s3_5", "load": 20})
    link = _mine.__dict__.setdefault("link", http.client.HTTPConnection(address, timeout=10))
    for retries in range(2 * GIVE_UP):
        with suppress(OSError, http.client.HTTPException):
            link.request("POST", "/api/v1/tasks", body, {"Content-Type": "application/json"})
            with link.getresponse() as response:
                if response.read() and response.status != 503:
                    return response.status, retries
        link.close()
        time.sleep(0.5)
    raise TimeoutError(number)


def main(seconds, folder):
    with (
        LiveFleet(read_case(PAPER), folder, sim=None, port=0) as fleet,
        ThreadPoolExecutor(CONNECTIONS) as pool,
    ):
        client, address = client_of(fleet), fleet.url.removeprefix("http://")
        start = time.monotonic()
        sent = [pool.submit(submit, address, n, start + n / RATE) for n in range(RATE * seconds)]
        for share, victim in ((0.25, "gateway_node"), (0.5, "allocator_node")):
            fleet.wait_until(lambda share=share: time.monotonic() > start + share * seconds)
            fleet.kill(victim)
        fleet.wait_until(lambda: sent[-1].done() and all(each.done() for each in sent))
        taken = time.monotonic() - start
        events = list(
            events_in(client.get("/api/v1/events?after=0&follow=false").text.splitlines())
        )
    with closing(sqlite3.connect(fleet.state / "ledger.sqlite")) as ledger:
        stored = Counter(task for (task,) in ledger.execute("SELECT id FROM tasks"))
    submitted = Counter(event["task"] for event in events)
    once = sum(stored[str(n)] == submitted[str(n)] == 1 for n in range(len(sent)))
    statuses, retries = zip(*(each.result() for each in sent), strict=True)
    row = len(sent), dict(Counter(statuses)), sum(retries), once, round(taken, 1)
    print_table(["Submitted", "Statuses", "Retries", "Stored and streamed once", "Seconds"], [row])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 60, Path(scratch))
