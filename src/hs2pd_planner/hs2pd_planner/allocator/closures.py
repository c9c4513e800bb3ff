"""The places that an operator has closed. As geometry, they outlive edits of the site."""

from collections.abc import Iterable, Sequence

import shapely

from hs2pd_planner.allocator.tasks.ledger import Ledger
from hs2pd_planner.errors import RefusedError
from hs2pd_planner.floor.floor import Floor, Place, PlaceName
from hs2pd_planner.floor.patches import Laid, Patch, lay_patch, patch_named, patch_of

MOST_NOTES = 20


class Closures:
    def __init__(self, floor: Floor, ledger: Ledger):
        self._floor, self._ledger = floor, ledger
        try:
            patches = [
                Patch((column, row), (float(x), float(y)), ground, level)
                for (column, row), (x, y), ground, level in ledger.setting("closures") or ()
            ]
            # A ledger of format 1 or 2 knew them by name alone.
            named = [patch_named(floor, (x, y)) for x, y in ledger.setting("closed_names") or ()]
            self._laid = {patch: lay_patch(floor, patch) for patch in patches + named}
        except (ValueError, TypeError, shapely.errors.ShapelyError) as error:
            raise ledger.store.damaged(error) from None
        self.places = _all_places(self._laid.values())
        if named:
            self._store(self._laid)
            ledger.write_setting("closed_names", [])

    @property
    def notes(self) -> list[str]:
        """On closures that an edit of the site has left without a sure meaning."""
        notes = []
        for patch, (places, is_sure) in self._laid.items():
            if is_sure:
                continue
            closed = ", ".join(map(self._floor.label, sorted(places)))
            outcome = (
                f"closed now: {closed}" if places else "it is kept, in case a way leads there again"
            )
            x, y = patch.centre
            notes.append(
                f"the floor has changed at the closed place {list(patch.name)} "
                f"(at [{x:.2f}, {y:.2f}] m); {outcome}"
            )
        if len(notes) > MOST_NOTES:
            notes[MOST_NOTES:] = [f"and likewise at {len(notes) - MOST_NOTES} more closed places"]
        return notes

    def close(self, names: Sequence[PlaceName]) -> bool:
        """Gives whether anything changed, as does `open`."""
        laid = dict(self._laid)
        for name in names:
            self._place(name)
            patch = patch_named(self._floor, name)
            laid.setdefault(patch, lay_patch(self._floor, patch))
        return self._store(laid)

    def open(self, names: Sequence[PlaceName]) -> bool:
        """A name opens what was closed by that name, and the place that it means now."""
        stored, given = {patch.name for patch in self._laid}, set(names)
        opened = {
            self._place(name) for name in names if name not in stored or self._floor.has_name(name)
        }
        laid: dict[Patch, Laid] = {}
        for patch, where in self._laid.items():
            if patch.name in given:
                continue
            if opened.isdisjoint(where.places):
                laid[patch] = where
                continue
            for place in where.places - opened:  # the rest of the patch stays closed
                laid[patch_of(self._floor, place)] = Laid(frozenset([place]), True)
        return self._store(laid)

    def _place(self, name: PlaceName) -> Place:
        if (place := self._floor.named(name)) is None:
            raise RefusedError(f"cell {list(name)} is not floor")
        return place

    def _store(self, laid: dict[Patch, Laid]) -> bool:
        self._ledger.write_setting("closures", sorted(laid))
        before, self._laid, self.places = self.places, laid, _all_places(laid.values())
        return self.places != before


def _all_places(laid: Iterable[Laid]) -> frozenset[Place]:
    return frozenset(place for each in laid for place in each.places)
