"""A site as a picture: its lanes over the map, with stations, agents and what is out of reach.

With several kinds of robot, each has a panel of its own, which shows where it can go.
"""

import cmath
import math
from collections.abc import Collection, Iterable

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hs2pd_gateway.drawing import extent, roles
from hs2pd_planner.floor.floor import Place, link_ends
from hs2pd_planner.floor.geometry import Point
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Agent, Site
from hs2pd_planner.survey import access, kinds_of_robot, reachable, stations_out_of_reach

FINE = 2  # drawn this much larger and then shrunk, for smooth lines; sizes below are before that
SIDE, LONGEST_SIDE, LEAST_WIDTH, LEGEND = 2800, 5000, 2100, 140
TITLE, MOST_PANELS = 60, 6
UNIT, LARGEST_UNIT = 36, 128  # from place to place
LEAST_RADIUS, ARROW_GAP, MOST_LABELS = 4, 44, 300
PERSON_RADIUS = 0.25  # m
COLOURS = {
    "lane": "#58b68e",
    "slow lane": "#f09a1a",
    "unreachable": "#e0524f",
    "restricted": "#7a45c9",
    "station": "#f3cf4e",
    "depot": "#e15f28",
    "charger": "#149646",
    "parking": "#8db0ee",
    "rest": "#aa6ed2",
    "robot": "#1450c8",
    "worker": "#cd2882",
}
TINT = 48  # of 255, by which a zone covers the floor
INK, ARROW = "#141414", "#1e5a43"
# Where a label may go, in the order of preference.
AROUND = (0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)

Box = tuple[float, float, float, float]


def picture(site: Site) -> Image.Image:
    kinds = kinds_of_robot(site)
    panels = [_panel(site, list((site.robots or site.agents).values()), "")]
    if len(kinds) > 1:
        panels += [_panel(site, robots, access(site, robots)) for robots in kinds[:MOST_PANELS]]
    if len(panels) == 1:
        return panels[0]
    (width, height), count = panels[-1].size, len(panels)
    columns = min(count, round(math.sqrt(count * height / width)) or 1)  # about square in all
    whole = Image.new("RGB", (columns * width, math.ceil(count / columns) * height), "white")
    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        whole.paste(panel, (column * width, (row + 1) * height - panel.height))
    return whole


def _panel(site: Site, drivers: list[Agent], title: str) -> Image.Image:
    """With a title, it shows these robots alone."""
    sheet = _Sheet(site)
    sheet.draw_zones()
    sheet.draw_lanes(drivers)
    barred = stations_out_of_reach(site, drivers) if title else []
    agents = drivers if title else site.agents.values()
    symbols = [*sheet.draw_stations(barred), *sheet.draw_agents(agents)]
    if len(symbols) <= MOST_LABELS:
        sheet.draw_labels(symbols)
    sheet.draw_legend()
    sheet.draw_scale_bar()
    return (sheet.with_title(title) if title else sheet.image).reduce(FINE)


class _Sheet:
    """A pixel is a complex number, so that turning is a product. Its y points down."""

    def __init__(self, site: Site):
        (left, bottom), (right, top) = extent(site)
        spacings = max(right - left, top - bottom) / site.floor.spacing
        unit = min(max(SIDE / spacings, UNIT), LARGEST_UNIT, LONGEST_SIDE / spacings)
        self._site, self._unit, self._scale = site, unit, unit / site.floor.spacing
        self._corner, self._captions = complex(left, top), list[Box]()
        self._pixels = [self._pixel(complex(*point)) for point in site.floor.points.tolist()]
        size = round((right - left) * self._scale), round((top - bottom) * self._scale)
        self.image = Image.new("RGB", (max(LEAST_WIDTH, size[0]), size[1] + LEGEND), "white")
        self.image.paste(self._walls(size))
        self._draw, self._font = ImageDraw.Draw(self.image), ImageFont.load_default(13 * FINE)

    def with_title(self, title: str) -> Image.Image:
        image = Image.new("RGB", (self.image.width, self.image.height + TITLE), "#e8edf3")
        image.paste(self.image, (0, TITLE))
        ImageDraw.Draw(image).text(
            (24, TITLE / 2), title, INK, ImageFont.load_default(16 * FINE), "lm"
        )
        return image

    def draw_zones(self) -> None:
        tint = ImageDraw.Draw(self.image, "RGBA")
        if mask := self._site.speed_mask:
            size = self.image.width, self.image.height - LEGEND
            shades = np.where(np.isfinite(mask.limits), TINT, 0)
            self.image.paste(
                COLOURS["slow lane"], (0, 0), self._placed(shades, mask.frame, size, 0)
            )
        for zone in self._site.zones:
            corners = [self._pixel(complex(*corner)) for corner in zone.polygon]
            colour = COLOURS["restricted" if zone.needs else "slow lane"]
            tint.polygon(_flat(corners), f"{colour}{TINT:02x}", colour, 3)
            corner = min(corners, key=lambda at: (at.imag, at.real))
            at = max(0.0, corner.real) + 8, max(0.0, corner.imag) + 6
            self._draw.text(at, zone.label, INK, self._font, stroke_width=3, stroke_fill="white")
            self._captions.append(self._draw.textbbox(at, zone.label, self._font))

    def draw_lanes(self, drivers: list[Agent]) -> None:
        site, at, unit = self._site, self._pixels, self._unit
        exits, is_reached = site.floor.exits.tolist(), reachable(site, drivers).tolist()
        usable = set[tuple[Place, Place]]()
        for own in set(map(site.moves, drivers)):
            usable.update(map(tuple, link_ends(own.exits).tolist()))
        moves = [(a, b) for a, ends in enumerate(exits) for b in ends if b >= 0]
        one_way = {(a, b) for a, b in moves if a not in exits[b]}
        for a, b in moves:
            if a < b or (a, b) in one_way:
                link = min(a, b), max(a, b)
                kind = "slow lane" if link in site.slow_links else "lane"
                colour = COLOURS[kind if is_reached[a] and link in usable else "unreachable"]
                self._draw.line(_flat([at[a], at[b]]), colour, round(min(4, max(1, unit / 10))))
        for place, centre in enumerate(at):
            colour = COLOURS["lane" if is_reached[place] else "unreachable"]
            self._draw.ellipse(_square(centre, min(6, unit / 9)), colour)
        # A curve has many short moves, so a patch of floor gets one arrow for each direction.
        arrows, patch = {}, max(ARROW_GAP, 0.9 * unit)
        for a, b in one_way:
            middle, angle = (at[a] + at[b]) / 2, cmath.phase(at[b] - at[a])
            key = middle.real // patch, middle.imag // patch, round(angle / (math.pi / 2)) % 4
            arrows[key] = middle, angle
        for middle, angle in arrows.values():
            self._arrow(middle, angle, min(13, max(4, unit / 4)), ARROW)

    def draw_stations(self, barred: Collection[str]) -> Iterable[tuple[str, Box]]:
        site, role_of = self._site, roles(self._site)
        half = max(LEAST_RADIUS, 0.35 * self._unit)
        for name, place in site.stations.items():
            box = _square(centre := self._pixels[place], half)
            self._draw.rectangle(box, COLOURS[role_of.get(name, "station")], INK, int(half > 8))
            if needs := " ".join(sorted(site.needs.get(name, ()))):
                self._draw.rectangle(
                    box := _square(centre, half + 5), None, COLOURS["restricted"], 4
                )
            for slant in (1 + 1j, 1 - 1j) if name in barred else ():
                ends = [centre - 1.3 * half * slant, centre + 1.3 * half * slant]
                self._draw.line(_flat(ends), COLOURS["unreachable"], 5)
            if (yaw := site.yaws.get(name)) is not None:
                tip = centre + cmath.rect(half + 16, -yaw)
                self._draw.line(_flat([centre, tip]), INK, 3)
                self._arrow(tip, -yaw, 10, INK)
                box = _square(centre, half + 26)
            yield f"{name} (needs {needs})" if needs else name, box

    def draw_agents(self, agents: Iterable[Agent]) -> Iterable[tuple[str, Box]]:
        for agent in agents:
            centre, is_robot = self._pixels[agent.start], agent.kind == "robot"
            yaw = self._site.start_yaw(agent) if is_robot else 0.0
            radius = self._scale * (agent.body.radius if is_robot else PERSON_RADIUS)
            box = _square(centre, max(LEAST_RADIUS, radius))
            colour, turn = COLOURS["robot" if is_robot else "worker"], cmath.rect(1, -yaw)
            if corners := [complex(x, -y) * self._scale for x, y in agent.body.footprint]:
                self._draw.ellipse(box, outline=colour, width=2)
                self._draw.polygon(_flat(centre + turn * corner for corner in corners), colour)
            else:
                self._draw.ellipse(box, colour)
            if is_robot:
                self._arrow(centre, -yaw, radius / 3, "white")
            yield agent.name, box

    def draw_labels(self, symbols: list[tuple[str, Box]]) -> None:
        """Each goes on its station if it fits there, else to the nearest clear spot, if any."""
        taken = [box for _, box in symbols] + self._captions
        for name, (left, top, right, bottom) in symbols:
            centre, reach = complex(left + right, top + bottom) / 2, (right - left) / 2
            wide, high = self._draw.textlength(name, self._font) / 2 + 4, 8 * FINE
            is_alone = sum(_overlap(box, (left, top, right, bottom)) for box in taken) == 1
            if is_alone and max(wide - 4, high) <= reach and self._is_bare(name):
                self._draw.text((centre.real, centre.imag), name, INK, self._font, "mm")
                continue
            for gap, (across, down) in ((gap, side) for gap in (2, 36, 70) for side in AROUND):
                edge = centre + complex(across, down) * (reach + gap)
                x, y = edge.real + across * wide, edge.imag + down * high
                if self._is_clear(box := (x - wide, y - high, x + wide, y + high), taken):
                    taken.append(box)
                    if gap > 2:
                        self._draw.line(_flat([centre + complex(across, down) * reach, edge]), INK)
                    self._draw.text(
                        (x, y), name, INK, self._font, "mm", stroke_width=4, stroke_fill="white"
                    )
                    break

    def draw_legend(self) -> None:
        left, y = 24.0, self.image.height - LEGEND + 40
        for name, colour in COLOURS.items():
            self._draw.rectangle((left, y - 14, left + 28, y + 14), colour)
            self._draw.text((left + 38, y), name, INK, self._font, "lm")
            left += 70 + self._draw.textlength(name, self._font)
        self._arrow(complex(left + 14, y), 0, 13, ARROW)
        self._draw.text((left + 38, y), "one-way", INK, self._font, "lm")

    def draw_scale_bar(self) -> None:
        lengths = (digit * 10.0**power for power in range(-3, 7) for digit in (1, 2, 5))
        metres = next(length for length in lengths if length * self._scale >= 200)
        left, right, y = 24, 24 + metres * self._scale, self.image.height - 36
        self._draw.line([(left, y - 12), (left, y), (right, y), (right, y - 12)], INK, 4)
        text = f"{metres:g} m"
        if limits := sorted({round(limit, 2) for limit in self._site.slow_links.values()}):
            span = " to ".join(f"{limit:g}" for limit in sorted({limits[0], limits[-1]}))
            text += f"        Slow lanes allow {span} m/s"
        self._draw.text((right + 14, y - 4), text, INK, self._font, "lm")

    def _walls(self, size: tuple[int, int]) -> Image.Image:
        walls, is_map = self._site.walls, self._site.floor.walls is not None
        shades = np.select([walls.free, walls.occupied], [255, 0 if is_map else 70], 190)
        return self._placed(shades, walls, size, 190)

    def _placed(
        self, shades: Array, frame: Occupancy, size: tuple[int, int], outside: int
    ) -> Image.Image:
        """Shades by pixel of a map, as they lie in the picture."""
        image, side = Image.fromarray(shades.astype(np.uint8)), frame.resolution * self._scale
        # Sampling alone would lose walls that are thinner than a pixel of the picture.
        block = math.ceil(1 / side)
        (left, _), (_, top) = frame.bounds
        start, step = -self._pixel(complex(left, top)) / (side * block), 1 / (side * block)
        shift = step, 0, start.real, 0, step, start.imag
        return image.reduce(block).transform(size, Image.Transform.AFFINE, shift, fillcolor=outside)

    def _pixel(self, point: complex) -> complex:
        return (point - self._corner).conjugate() * self._scale

    def _arrow(self, at: complex, angle: float, size: float, colour: str) -> None:
        corners = (at + cmath.rect(size, angle + turn) for turn in (0, 2.4, -2.4))
        self._draw.polygon(_flat(corners), colour)

    def _is_clear(self, box: Box, taken: list[Box]) -> bool:
        left, top, right, bottom = box
        fits = min(left, top, self.image.width - right, self.image.height - LEGEND - bottom) >= 0
        return fits and not any(_overlap(box, other) for other in taken)

    def _is_bare(self, name: str) -> bool:
        """Whether its symbol has nothing drawn on it."""
        return name not in self._site.agents and name not in self._site.yaws


def _overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _square(centre: complex, half: float) -> Box:
    return centre.real - half, centre.imag - half, centre.real + half, centre.imag + half


def _flat(pixels: Iterable[complex]) -> list[Point]:
    return [(pixel.real, pixel.imag) for pixel in pixels]
