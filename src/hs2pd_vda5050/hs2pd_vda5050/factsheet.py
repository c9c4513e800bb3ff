"""What a robot says that it can take. Robots leave much of it out."""

from typing import Annotated

from pydantic import Field

from hs2pd_vda5050.incoming import Part, Text

MOST_NODES = 99
Length = Annotated[int, Field(ge=0)] | None  # 0 sets no limit either


class Physique(Part):
    speed_max: float | None = None
    width: float = 0.0
    length: float = 0.0


class Timing(Part):
    min_order_interval: Annotated[float, Field(ge=0, le=60)] = 0.0


class StringLengths(Part):
    msg_len: Length = None
    id_len: Length = None
    id_numerical_only: bool | None = None
    load_id_len: Length = None
    enum_len: Length = None


class Limits(Part):
    max_string_lens: StringLengths = StringLengths()
    max_array_lens: dict[str, int | None] = Field(default_factory=dict)
    timing: Timing = Timing()


class Parameter(Part):
    key: Text
    is_optional: bool | None = None


class Offer(Part):
    action_type: str
    action_parameters: list[Parameter] | None = None


class Option(Part):
    parameter: Text
    support: str

    @property
    def field(self) -> str:
        """The last part of its name, since robots spell the way there differently."""
        return self.parameter.rpartition(".")[2]


class Features(Part):
    optional_parameters: list[Option] = Field(default_factory=list)
    agv_actions: list[Offer] = Field(default_factory=list)


class Factsheet(Part):
    physical_parameters: Physique = Physique()
    protocol_limits: Limits = Limits()
    protocol_features: Features = Features()

    @property
    def lengths(self) -> StringLengths:
        return self.protocol_limits.max_string_lens

    @property
    def most_nodes(self) -> int:
        """In one message."""
        edges = self.most("order.edges", MOST_NODES)
        return max(2, min(self.most("order.nodes", MOST_NODES), 1 + edges))

    @property
    def required(self) -> list[Option]:
        """Of the optional fields of an order."""
        options = self.protocol_features.optional_parameters
        return [
            each
            for each in options
            if each.support == "REQUIRED" and not each.parameter.startswith(("state", "visual"))
        ]

    def most(self, array: str, otherwise: int) -> int:
        return self.protocol_limits.max_array_lens.get(array) or otherwise

    def supports(self, field: str) -> bool:
        """An optional field. A robot that lists none at all has just left the list out."""
        options = self.protocol_features.optional_parameters
        return not options or any(each.field.lower() == field.lower() for each in options)

    def requires(self, field: str) -> bool:
        return any(each.field.lower() == field.lower() for each in self.required)

    def parameters(self, action: str) -> list[Parameter]:
        offers = (each for each in self.protocol_features.agv_actions if each.action_type == action)
        return [parameter for offer in offers for parameter in offer.action_parameters or ()]
