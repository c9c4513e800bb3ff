"""The tracks of a run on wheels as a picture: red where robots stand, and green at top speed.

python -m benchmarks.floors.tracks FILE [SEED] draws those in a random hall.
"""

import sys
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw

from benchmarks.floors.random_maps import random_case

WIDTH = 1800  # pixels, before it is shrunk to half for smooth lines


def draw_tracks(site, poses):
    (left, bottom), (right, top) = site.floor.bounds
    scale = WIDTH / (right - left)
    size = WIDTH, round((top - bottom) * scale)
    image = Image.new("RGB", size, "white")
    if walls := site.floor.walls:
        image.paste(Image.fromarray(np.where(walls.free, 255, 70).astype(np.uint8)).resize(size, 0))
    draw = ImageDraw.Draw(image)

    def pixel(point):
        return (point[0] - left) * scale, (top - point[1]) * scale

    for ends in site.floor.links.ends:
        draw.line([pixel(point) for point in site.floor.points[ends]], "#c8c8c8", 3)
    for name, robot in site.robots.items():
        for before, after in pairwise(line["robots"][name] for line in poses):
            share = abs(after[3]) / robot.speed
            colour = round(230 * min(1, 2 - 2 * share)), round(170 * min(1, 2 * share)), 0
            draw.line([pixel(before), pixel(after)], colour, 4)
    for place in site.stations.values():
        x, y = pixel(site.floor.centre(place))
        draw.rectangle((x - 12, y - 12, x + 12, y + 12), outline="black", width=4)
    return image.reduce(2)


if __name__ == "__main__":
    case = random_case(int(sys.argv[2]) if sys.argv[2:] else 0)
    draw_tracks(case.read()[0], case.run_on_wheels()["poses"]).save(sys.argv[1])
