"""Small line charts, side by side."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

FINE = 2  # it is drawn so many times larger, and then reduced
WIDTH, HEIGHT = 460 * FINE, 330 * FINE
LEFT, RIGHT, TOP, BOTTOM = 56 * FINE, WIDTH - 34 * FINE, 50 * FINE, HEIGHT - 54 * FINE
INK, GRID, LINE = "#18222f", "#dde3ea", "#1d5fd1"


class Curve(NamedTuple):
    title: str
    values: Mapping[int, float]


def plot(curves: Sequence[Curve], across: str) -> Image.Image:
    image = Image.new("RGB", (WIDTH * len(curves), HEIGHT))
    for number, curve in enumerate(curves):
        image.paste(_chart(curve, across), (number * WIDTH, 0))
    return image.reduce(FINE)


def _chart(curve: Curve, across: str) -> Image.Image:
    image = Image.new("RGB", (WIDTH, HEIGHT), "white")
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(13 * FINE)
    first, last, most = min(curve.values), max(curve.values), 1.1 * max(*curve.values.values(), 1)
    unit = 10 ** math.floor(math.log10(most / 2))
    step = next(each * unit for each in (1, 2, 5) if most / (each * unit) <= 6)

    def pixel(x: float, y: float) -> tuple[float, float]:
        share = (x - first + 0.3) / (last - first + 0.6)
        return LEFT + (RIGHT - LEFT) * share, BOTTOM - (BOTTOM - TOP) * y / most

    for level in range(int(most / step) + 1):
        height = pixel(first, level * step)[1]
        draw.line([LEFT, height, RIGHT, height], GRID, FINE)
        draw.text((LEFT - 8 * FINE, height), f"{level * step:g}", INK, font, "rm")
    draw.line([pixel(*point) for point in curve.values.items()], LINE, 2 * FINE)
    for place, value in curve.values.items():
        (x, y), radius = pixel(place, value), 4 * FINE
        draw.ellipse([x - radius, y - radius, x + radius, y + radius], LINE)
        draw.text((x, y - 3 * radius), f"{value:.{int(most < 100)}f}", LINE, font, "ms")
        draw.text((x, BOTTOM + 8 * FINE), str(place), INK, font, "mt")
    draw.text(((LEFT + RIGHT) / 2, HEIGHT - 12 * FINE), across, INK, font, "ms")
    draw.text((LEFT, 28 * FINE), curve.title, INK, ImageFont.load_default(16 * FINE), "ls")
    return image
