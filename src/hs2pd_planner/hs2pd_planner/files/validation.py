"""Pydantic's findings in a user's words."""

from pydantic import BaseModel, ValidationError

from hs2pd_planner.errors import suggestion

Place = tuple[str | int, ...]


def first_fault(error: ValidationError, model: type[BaseModel]) -> tuple[Place, str]:
    """Where the fault is, and its cause. A misspelt key goes first: it explains a missing one."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    place, given = tuple(part for part in fault["loc"] if part != "[key]"), fault["input"]
    if fault["type"] == "extra_forbidden":
        if str(place[-1]).isdigit() and given is None:
            return place[:-1], f"a stray '{place[-1]}' after a comma; write decimals with a point"
        return place, f"unknown key{suggestion(str(place[-1]), _keys(model))}"
    if fault["type"] == "missing":
        return place, "missing"
    if fault["type"] == "value_error":
        return place, fault["msg"].removeprefix("Value error, ")
    if fault["type"] in ("model_type", "dict_type"):
        return place, "should hold keys and values"
    cause = fault["msg"].removeprefix("Input ").removeprefix("String ").split(", unable")[0]
    cause = (
        cause.replace(" after validation", "").replace("Tuple", "the list").replace("tuple", "list")
    )
    return place, f"{cause}, not '{given[:60]}'" if isinstance(given, str) else cause


def describe(place: Place, cause: str) -> str:
    return f"{'.'.join(map(str, place))}: {cause}" if place else cause


def _keys(model: type[BaseModel]) -> list[str]:
    schema = model.model_json_schema()
    parts = (schema, *schema.get("$defs", {}).values())
    return [key for part in parts for key in part.get("properties", ())]
