"""Read a map as Nav2's map_server does."""

import io
import warnings
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from PIL import Image, UnidentifiedImageError
from pydantic import BeforeValidator, ConfigDict, Field

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.document import Document
from hs2pd_planner.files.text import read_bytes
from hs2pd_planner.floor.occupancy import Occupancy
from hs2pd_planner.runtime.jit import Array
from hs2pd_planner.site import Settings, Share

MAX_PIXELS = 64_000_000
MAX_IMAGE_BYTES = 200_000_000
SAVED_UNKNOWN = 205  # the grey in which map savers write what is unknown


class _MapFile(Settings):
    model_config = ConfigDict(extra="ignore")

    image: str
    resolution: Annotated[float, Field(ge=0.001, le=10)]
    origin: tuple[float, float, float]
    free_thresh: Share
    occupied_thresh: Share
    negate: bool
    mode: Annotated[
        Literal["trinary", "scale", "raw"], BeforeValidator(lambda m: str(m).lower())
    ] = "trinary"


def read_mask_values(path: Path) -> tuple[Occupancy, Array, Path]:
    """Where a mask lies, each pixel's value from 0 to 100 or -1 if unknown, and the image."""
    file, grey, share, known = _read_shares(path)
    pixels = _occupancy(file, share, known)
    between: Array | int = -1
    if file.mode == "scale":
        span = max(file.occupied_thresh - file.free_thresh, 1e-9)
        between = np.rint(100 * (share - file.free_thresh) / span)
    values = (
        grey if file.mode == "raw" else np.select([pixels.free, pixels.occupied], [0, 100], between)
    )
    return pixels, np.where(known, values, -1).astype(np.int8), path.parent / file.image


def read_ros_map(path: Path) -> tuple[Occupancy, list[str], Path]:
    """The map, warnings about it, and its image's path."""
    file, grey, share, known = _read_shares(path)
    pixels = _occupancy(file, share, known)
    notes = []
    if abs(file.origin[2]) > 1e-9:
        notes.append(
            f"{path}: the origin's yaw of {file.origin[2]:g} is ignored, as AMCL ignores it; "
            "RViz draws the map turned until it is set to 0"
        )
    if (pixels.free & (grey == SAVED_UNKNOWN)).mean() > 0.001:
        notes.append(
            f"{path}: grey {SAVED_UNKNOWN}, which savers write for unknown space, counts as free "
            f"under free_thresh {file.free_thresh:g}; set it to 0.19 to keep robots out of it"
        )
    return pixels, notes, path.parent / file.image


def _read_shares(path: Path) -> tuple[_MapFile, Array, Array, Array]:
    """The file, and by pixel its grey, how occupied it is from 0 to 1, and if that is known."""
    document = Document(path)
    file = document.parse(_MapFile)
    if file.free_thresh > file.occupied_thresh:
        raise document.error(("free_thresh",), "must not be above occupied_thresh")
    try:
        grey, opaque = _read_image(path.parent / file.image)
    except InputError as error:
        raise document.error(("image",), str(error)) from None
    if file.mode == "raw":
        return file, grey, grey / 100, grey <= 100
    return file, grey, grey / 255 if file.negate else 1 - grey / 255, opaque


def _occupancy(file: _MapFile, share: Array, known: Array) -> Occupancy:
    occupied = known & (share >= file.occupied_thresh)
    free = known & (share <= file.free_thresh) & ~occupied
    return Occupancy(free, occupied, file.resolution, file.origin[:2])


def _read_image(path: Path) -> tuple[Array, Array]:
    """Grey from 0 to 255, and whether each pixel is fully opaque."""
    too_large = InputError(f"{path}: more than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(read_bytes(path, MAX_IMAGE_BYTES)))
        if image.width * image.height > MAX_PIXELS:
            raise too_large
        if image.mode.startswith("I"):
            return np.asarray(image, np.float32) // 257, np.ones(image.size[::-1], bool)
        pixels = np.asarray(image.convert("RGBA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError(f"{path}: not an image, such as PGM or PNG") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{path}: the image is damaged: {error}") from None
    return _luma(pixels), pixels[..., 3] == 255


def _luma(pixels: Array) -> Array:
    """As GraphicsMagick makes it for Nav2: Rec. 601, rounded to 16 bits, then cut off to 8."""
    thousandths = np.einsum("...c,c", pixels[..., :3], np.array([299, 587, 114], np.uint32))
    grey: Array = (thousandths * 257 + 500) // 257_000
    return grey.astype(np.float32)
