"""Floors drawn as rows of text, in a site file or a MovingAI map."""

from pathlib import Path

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.text import read_text
from hs2pd_planner.floor.grid import MARKS

MAX_CELLS = 1_000_000
# MovingAI also knows ground and swamp, which are passable, and water and out-of-bounds.
_TERRAIN = str.maketrans("GSWO", "..##")


class RowError(ValueError):
    def __init__(self, row: int, cause: str):
        super().__init__(cause)
        self.row = row


def check_rows(rows: list[str]) -> list[str]:
    if not rows or not rows[0]:
        raise RowError(0, "the grid is empty")
    if len(rows) * len(rows[0]) > MAX_CELLS:
        raise RowError(0, f"more than the limit of {MAX_CELLS:,} cells")
    for index, row in enumerate(rows):
        if odd := set(row) - set(MARKS):
            raise RowError(index, f"row {index} has '{min(odd)}', which is none of {MARKS}")
        if len(row) != len(rows[0]):
            raise RowError(index, f"row {index} has {len(row)} cells, but row 0 has {len(rows[0])}")
    return rows


def read_movingai(path: Path) -> list[str]:
    lines = [line.strip() for line in read_text(path).splitlines()]
    filled = [(number, line) for number, line in enumerate(lines, 1) if line]
    header = dict([*line.lower().split(), ""][:2] for _, line in filled[:4])
    if not {"height", "width", "map"} <= header.keys():
        raise InputError(f"{path}:1: a MovingAI map starts with type, height, width and map")
    try:
        rows = check_rows([line.translate(_TERRAIN) for _, line in filled[4:]])
    except RowError as error:
        line = filled[min(error.row + 4, len(filled) - 1)][0]
        raise InputError(f"{path}:{line}: {error}") from None
    if (header["width"], header["height"]) != (str(len(rows[0])), str(len(rows))):
        raise InputError(
            f"{path}:2: the header says {header['width']} by {header['height']} cells, "
            f"but {len(rows[0])} by {len(rows)} follow"
        )
    return rows
