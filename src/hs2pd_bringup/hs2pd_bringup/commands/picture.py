"""A site as a picture: the grid over the map, with stations, agents and unreachable areas."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.floor.grid import ARROWS, SIDES
from hs2pd_planner.floor.survey import reachable
from hs2pd_planner.site import Site

WIDTH = 1400  # pixels that the longer side aims at
LEGEND = 44
COLOURS = {
    "reachable": (46, 160, 110, 60),
    "unreachable": (220, 50, 47, 90),
    "station": (240, 190, 30, 255),
    "depot": (225, 95, 40, 255),
    "charger": (20, 150, 70, 255),
    "parking": (90, 140, 230, 255),
    "rest area": (170, 110, 210, 255),
    "robot": (20, 80, 200, 255),
    "worker": (205, 40, 130, 255),
}
LANE, INK = (30, 130, 90, 150), (20, 20, 20, 255)


def picture(site: Site) -> Image.Image:
    grid = site.grid
    scale = max(2, min(64, WIDTH // max(grid.width, grid.height)))
    image = Image.new("RGB", (max(900, grid.width * scale), grid.height * scale + LEGEND), "white")
    image.paste(_background(site, scale))
    draw, font = ImageDraw.Draw(image, "RGBA"), ImageFont.load_default(13)

    def centre(cell: Cell) -> tuple[float, float]:
        return (cell[0] + 0.5) * scale, (cell[1] + 0.5) * scale

    def square(cell: Cell, share: float) -> tuple[float, float, float, float]:
        (x, y), half = centre(cell), share * scale / 2
        return x - half, y - half, x + half - 1, y + half - 1

    driven = reachable(site)
    for cell in filter(grid.is_floor, map(grid.cell, range(grid.size))):
        is_reached = driven[grid.node(cell)]
        draw.rectangle(
            square(cell, 1 - (scale > 8) / scale),
            COLOURS["reachable" if is_reached else "unreachable"],
        )
        if scale > 8 and is_reached:
            for onward in site.moves["robot"].neighbours(cell):
                draw.line([centre(cell), centre(onward)], LANE)
        if (mark := grid.rows[cell[1]][cell[0]]) in ARROWS:
            turn = -90 * ARROWS.index(mark)
            draw.regular_polygon((*centre(cell), max(1, scale / 4)), 3, turn, fill=INK)
    roles = {
        "depot": site.depots,
        "charger": site.chargers,
        "parking": site.parking,
        "rest area": site.rest_areas,
    }
    for name, cell in site.stations.items():
        role = next((role for role, names in roles.items() if name in names), "station")
        draw.rectangle(square(cell, max(0.7, 2 / scale)), COLOURS[role])
        if cell in site.bays:
            (x, y), (right, down) = centre(cell), SIDES[site.bays[cell]]
            draw.line(
                [
                    (x + right * scale * 0.3, y + down * scale * 0.3),
                    (x + right * scale * 0.6, y + down * scale * 0.6),
                ],
                INK,
                3,
            )
    for agent in site.agents.values():
        draw.ellipse(
            square(agent.cell, max(0.6, 2 / scale)),
            COLOURS["robot" if agent.kind == "robot" else "worker"],
        )
    labels = [*site.stations.items(), *((name, agent.cell) for name, agent in site.agents.items())]
    for name, cell in labels if len(labels) <= 120 else ():
        x, y = centre(cell)
        draw.text(
            (x, max(y - 0.3 * scale, 14)),
            name,
            INK,
            font,
            "md",
            stroke_width=2,
            stroke_fill="white",
        )
    left, top = 12.0, image.height - LEGEND + 14
    for name, colour in COLOURS.items():
        draw.rectangle((left, top, left + 14, top + 14), colour)
        draw.text((left + 20, top), name, INK, font)
        left += 40 + draw.textlength(name, font)
    return image


def _background(site: Site, scale: int) -> Image.Image:
    grid, pixels = site.grid, site.occupancy
    if pixels is None:
        plain = np.array(
            [
                [255 if grid.is_floor((x, y)) else 70 for x in range(grid.width)]
                for y in range(grid.height)
            ]
        )
        return Image.fromarray(plain.astype(np.uint8).repeat(scale, 0).repeat(scale, 1))
    shades = Image.fromarray(
        np.select([pixels.free, pixels.occupied], [255, 0], 190).astype(np.uint8)
    )
    per_metre = scale / grid.cell_size
    width, height = (max(1, round(side * per_metre)) for side in pixels.size)
    left, bottom = (
        round((a - b) * per_metre) for a, b in zip(pixels.origin, grid.origin, strict=True)
    )
    background = Image.new("L", (grid.width * scale, grid.height * scale), 190)
    background.paste(
        shades.resize((width, height), Image.Resampling.BOX),
        (left, background.height - bottom - height),
    )
    return background
