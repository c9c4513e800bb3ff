"""Pydantic's findings in a user's words."""

from typing import Any

from pydantic import BaseModel, ValidationError

from hs2pd_planner.errors import suggestion

KeyPath = tuple[str | int, ...]


def first_fault(error: ValidationError, model: type[BaseModel]) -> tuple[KeyPath, str]:
    """Where the fault is, and its cause. A misspelt key goes first: it explains a missing one."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key_path, given = tuple(part for part in fault["loc"] if part != "[key]"), fault["input"]
    if fault["type"] == "extra_forbidden":
        if str(key_path[-1]).isdigit() and given is None:
            return key_path[
                :-1
            ], f"a stray '{key_path[-1]}' after a comma; write decimals with a point"
        return key_path, f"unknown key{suggestion(str(key_path[-1]), _keys(model, key_path[:-1]))}"
    if fault["type"] == "missing":
        return key_path, "missing"
    if fault["type"] == "value_error":
        return key_path, fault["msg"].removeprefix("Value error, ")
    if fault["type"] in ("model_type", "dict_type"):
        return key_path, "should hold keys and values"
    cause = fault["msg"].removeprefix("Input ").removeprefix("String ").split(", unable")[0]
    cause = (
        cause.replace(" after validation", "").replace("Tuple", "the list").replace("tuple", "list")
    )
    return key_path, f"{cause}, not '{given[:60]}'" if isinstance(given, str) else cause


def describe(key_path: KeyPath, cause: str) -> str:
    return f"{'.'.join(map(str, key_path))}: {cause}" if key_path else cause


def _keys(model: type[BaseModel], section: KeyPath) -> list[str]:
    """Those that this section of the model knows."""
    whole = model.model_json_schema()

    def resolved(schema: Any) -> Any:
        """Through references, and past the alternative of nothing."""
        while "$ref" in schema or "anyOf" in schema or "allOf" in schema:
            if "$ref" in schema:
                schema = whole["$defs"][schema["$ref"].rpartition("/")[2]]
            else:
                schema = (schema.get("anyOf") or schema["allOf"])[0]
        return schema

    schema = resolved(whole)
    for key in section:
        # Below a list, or a mapping of names, each item is alike.
        item = schema.get("additionalProperties") or schema.get("items") or {}
        schema = resolved(schema.get("properties", {}).get(key, item))
    return list(schema.get("properties", ()))
