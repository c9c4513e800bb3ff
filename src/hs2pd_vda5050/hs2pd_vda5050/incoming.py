"""What we read of a robot's messages. Other fields are ignored, so 2.0 and 2.1 read alike."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

LONGEST_TEXT = 300
ENDED = ("FINISHED", "FAILED")
# These are about an order or an action, and say nothing of the robot's health.
ANSWERS = ("validationError", "orderError", "orderUpdateError", "noRouteError", "noOrderToCancel")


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
    map_id: Text
    position_initialized: bool = True


class NodeState(Part):
    released: bool


class ActionState(Part):
    action_id: str
    action_status: str
    action_type: str | None = None
    result_description: Text | None = None


class Reference(Part):
    reference_key: str
    reference_value: Any


class Error(Part):
    error_type: Text
    error_level: str
    error_description: Text | None = None
    error_references: list[Reference] | None = None

    @property
    def text(self) -> str:
        return self.error_description or self.error_type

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
        return next((error.text for error in reversed(self.errors) if error.names(*ids)), "")

    def fault(self, map_id: str) -> str:
        """Why it cannot take orders; empty if it can."""
        if fatal := [error.text for error in self.errors if error.error_level == "FATAL"]:
            return "; ".join(fatal[:3])
        if not self.is_automatic:
            return f"it is in {self.operating_mode} mode"
        if self.safety_state.e_stop != "NONE":
            return f"its emergency stop is on ({self.safety_state.e_stop})"
        if self.agv_position and not self.agv_position.position_initialized:
            return "it does not know where it is"
        if self.agv_position and self.agv_position.map_id != map_id:
            return f"it is on map '{self.agv_position.map_id}', but the site's map_id is '{map_id}'"
        return ""

    @property
    def warning(self) -> str:
        return "; ".join([error.text for error in self.errors if not error.is_answer][:3])


class Connection(Part):
    connection_state: str


class Physique(Part):
    speed_max: float | None = None
    width: float = 0.0
    length: float = 0.0


class Timing(Part):
    min_order_interval: Annotated[float, Field(ge=0, le=60)] = 0.0


class Limits(Part):
    max_array_lens: dict[str, int | None] = Field(default_factory=dict)
    timing: Timing = Timing()


class Offer(Part):
    action_type: str


class Features(Part):
    agv_actions: list[Offer] = Field(default_factory=list)


class Factsheet(Part):
    """Robots leave much of it out."""

    physical_parameters: Physique = Physique()
    protocol_limits: Limits = Limits()
    protocol_features: Features = Features()

    @property
    def most_nodes(self) -> int:
        """In one message."""
        lengths = self.protocol_limits.max_array_lens
        return max(2, min(lengths.get("order.nodes") or 99, 1 + (lengths.get("order.edges") or 99)))
