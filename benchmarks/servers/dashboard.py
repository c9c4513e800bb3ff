"""The dashboard's frame rate in Chromium, while a large fleet works.

python -m hs2pd_bringup.prepared python -m benchmarks.servers.dashboard DATA [ROBOTS]
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.servers.puppets import staged
from benchmarks.table import print_table
from harness.web import chromium, client_of, open_page

SECONDS = 20
FRAME_TIMES = """async (seconds) => {
  const next = () => new Promise(requestAnimationFrame), times = [await next()];
  while (times.at(-1) < times[0] + 1000 * seconds) times.push(await next());
  return times;
}"""


def frames(url):
    """The milliseconds that each frame lasted."""
    with chromium() as browser:
        page = open_page(browser, url)
        page.wait_for_selector("#agents tr")
        times = page.evaluate(FRAME_TIMES, SECONDS)
        assert not page.errors and page.is_hidden("#stale")
    return np.diff(times)


def main(data, robots):
    with staged(data, robots, 2 * robots, port=0) as (stage, tasks), ThreadPoolExecutor() as pool:
        client_of(stage.fleet)
        stage.submit(tasks)
        watching = pool.submit(frames, stage.fleet.url)
        stage.play(watching.done)
    lengths = watching.result()
    row = robots, round(1000 / lengths.mean()), round(np.percentile(lengths, 99))
    print_table(["Robots", "Frames a second", "Frame p99 (ms)"], [row])


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 200)
