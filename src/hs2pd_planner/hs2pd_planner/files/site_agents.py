"""The keys of a site file that describe a robot or a worker."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from hs2pd_planner.files.site_body import BodyKeys
from hs2pd_planner.files.site_floor import Skills, Spot
from hs2pd_planner.floor.floor import Place
from hs2pd_planner.site import Agent, Battery, Body, Device, Drive, Positive, Stamina, Vda5050


class AgentKeys(Spot):
    capacity: Positive
    speed: Annotated[float, Field(ge=0.01, le=20)] = 1.0
    skills: Skills = ()


class RobotKeys(AgentKeys, BodyKeys):
    drive: Drive = "differential"
    battery: Battery | None = None
    vda5050: Vda5050 | None = None

    def agent(self, name: str, place: Place, body: Body) -> Agent:
        return Agent(
            name,
            "robot",
            place,
            self.capacity,
            self.speed,
            battery=self.battery,
            drive=self.drive,
            body=body,
            yaw=self.yaw,
            skills=frozenset(self.skills),
            vda5050=self.vda5050,
        )


class WorkerKeys(AgentKeys):
    stamina: Stamina | None = None
    device: Device = "tracker"

    def agent(self, name: str, place: Place) -> Agent:
        return Agent(
            name,
            "human",
            place,
            self.capacity,
            self.speed,
            stamina=self.stamina,
            skills=frozenset(self.skills),
            device=self.device,
        )


def with_energy(agent: Agent, has_chargers: bool, has_rest_areas: bool) -> Agent:
    """Where it can recover, an agent runs down even if the file does not say how."""
    if agent.kind == "robot":
        return replace(agent, battery=Battery()) if has_chargers and not agent.battery else agent
    return replace(agent, stamina=Stamina()) if has_rest_areas and not agent.stamina else agent
