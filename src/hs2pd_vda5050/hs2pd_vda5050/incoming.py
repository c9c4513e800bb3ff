"""What we read of a robot's messages. Other fields are ignored, so 2.0 and 2.1 read alike."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

LONGEST_TEXT = 300
ENDED = ("FINISHED", "FAILED")
# These are about an order or an action, and say nothing of the robot's health.
REFUSALS = ("validationError", "orderError", "orderUpdateError", "noRouteError")
ANSWERS = (*REFUSALS, "noOrderToCancel")
NO_CAUSE = "no cause is given"


def _harmless(text: str) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in text[:LONGEST_TEXT])


Text = Annotated[str, AfterValidator(_harmless)]
Metres = Annotated[float, Field(ge=-1e7, le=1e7)]


class Part(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False, frozen=True)


class Position(Part):
    x: Metres
    y: Metres
    theta: float
    map_id: Text = ""
    position_initialized: bool = True


class NodeState(Part):
    released: bool


class ActionState(Part):
    action_id: str
    action_status: str
    action_type: str | None = None
    result_description: Text | None = None


class Reference(Part):
    reference_key: Text
    reference_value: Any


class Error(Part):
    error_type: Text
    error_level: str
    error_description: Text | None = None
    error_references: list[Reference] | None = None

    @property
    def text(self) -> str:
        return self.error_description or self.error_type

    @property
    def text_with_fields(self) -> str:
        """With what it refers to, but for ids, which tell a reader nothing."""
        named = [
            f"{each.reference_key}: {each.reference_value}"
            for each in self.error_references or ()
            if not each.reference_key.lower().endswith("id") and each.reference_key != "topic"
        ]
        return _harmless(f"{self.text} ({', '.join(named)})" if named else self.text)

    @property
    def names_an_order_or_action(self) -> bool:
        return any(
            it.reference_key in ("orderId", "actionId") for it in self.error_references or ()
        )

    def names(self, *ids: str) -> bool:
        return any(each.reference_value in ids for each in self.error_references or ())

    @property
    def is_answer(self) -> bool:
        keys = {each.reference_key for each in self.error_references or ()}
        return self.error_type in ANSWERS or "actionId" in keys


class Battery(Part):
    battery_charge: float
    charging: bool


class Safety(Part):
    e_stop: Text
    field_violation: bool


class State(Part):
    header_id: int
    timestamp: datetime
    order_id: str
    order_update_id: int
    last_node_id: str
    last_node_sequence_id: int
    node_states: list[NodeState]
    action_states: list[ActionState]
    driving: bool
    paused: bool | None = None
    operating_mode: Text
    agv_position: Position | None = None
    loads: list[Any] | None = None
    battery_state: Battery
    errors: list[Error]
    safety_state: Safety

    @property
    def has_base(self) -> bool:
        return any(node.released for node in self.node_states)

    @property
    def is_automatic(self) -> bool:
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    def action(self, action_id: str) -> ActionState | None:
        return next((each for each in self.action_states if each.action_id == action_id), None)

    def error_about(self, *ids: str) -> str:
        about = (error for error in reversed(self.errors) if error.names(*ids))
        return next((error.text_with_fields for error in about), "")

    def fault(self, map_id: str | None) -> str:
        """Why it cannot take orders; empty if it can. With `map_id`, it must be on that map."""
        if fatal := [error.text for error in self.errors if error.error_level == "FATAL"]:
            return "; ".join(fatal[:3])
        if not self.is_automatic:
            return f"it is in {self.operating_mode} mode"
        if self.safety_state.e_stop != "NONE":
            return f"its emergency stop is on ({self.safety_state.e_stop})"
        if self.agv_position and not self.agv_position.position_initialized:
            return "it does not know where it is"
        if map_id and self.agv_position and self.agv_position.map_id != map_id:
            return f"it is on map '{self.agv_position.map_id}', but the site's map_id is '{map_id}'"
        return ""

    @property
    def words(self) -> str:
        """All that it complains of, for when nothing names what went wrong."""
        return "; ".join(error.text_with_fields for error in self.errors[-3:]) or NO_CAUSE

    @property
    def warning(self) -> str:
        return "; ".join([error.text for error in self.errors if not error.is_answer][:3])


class Connection(Part):
    connection_state: str
