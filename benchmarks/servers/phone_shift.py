"""Twenty picks onto robots in Chromium, in real time, with outages, reloads and double taps.

python -m hs2pd_bringup.prepared python -m benchmarks.servers.phone_shift [SEED]
"""

import random
import sys
import tempfile
from pathlib import Path

from benchmarks.table import print_table
from harness.live import LiveFleet
from harness.phone_shift import Picker, recorded_picks, shift_case
from harness.web import PHONE, chromium, client_of, open_page

PICKS = 20
OUTAGES = {2: 5, 5: 45, 9: 100, 14: 20, 17: 70}  # seconds, by the pick that they begin before


def work(fleet, page, tasks, rng):
    """Tasks come a few at a time, so that the worker cannot clear one shelf after the other."""
    picker, waiting = Picker(fleet, page), list(tasks)
    for number in range(PICKS):
        while waiting and PICKS - len(waiting) < number + 2:
            fleet.submit(waiting.pop(0))
        if number in OUTAGES:
            picker.wait_for_connection()
            picker.wait_until(lambda: "Load" in page.inner_text("#verb"))
            picker.lose_connection(OUTAGES[number])
        picker.pick(taps=rng.choice([1, 2]))
        if rng.random() < 0.4:
            page.reload()
    picker.wait_for_connection()
    return picker


def main(seed):
    case = shift_case(PICKS, seed=seed)
    with (
        tempfile.TemporaryDirectory() as folder,
        LiveFleet(case, Path(folder), speed=1.0, port=0) as fleet,
        chromium() as browser,
    ):
        client_of(fleet)
        fleet.watch()
        page = open_page(browser, f"{fleet.url}/worker?name=h1", PHONE)
        page.evaluate("navigator.serviceWorker.ready")
        picker = work(fleet, page, case.tasks, random.Random(seed))
        delivered = sum(fleet.wait_for(task["id"]).state == "delivered" for task in case.tasks)
        is_true = recorded_picks(fleet) == picker.loaded
        row = len(picker.loaded), is_true, delivered, round(picker.longest_walk), round(fleet.now)
    header = ["Picks", "Recorded as they were made", "Delivered", "Longest walk (m)", "Seconds"]
    print_table([*header, "Script errors"], [[*row, len(page.errors)]])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
