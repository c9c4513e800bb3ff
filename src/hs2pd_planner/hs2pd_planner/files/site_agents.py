"""The keys of a site file that describe a robot or a worker."""

from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator, Field, StringConstraints

from hs2pd_planner.files.site_body import BodyKeys
from hs2pd_planner.files.site_floor import Spot
from hs2pd_planner.floor.floor import Cell
from hs2pd_planner.site import Agent, Battery, Body, Drive, Positive, Stamina, Vda5050
from hs2pd_planner.task import words

Word = Annotated[str, StringConstraints(max_length=200)]


def _as_words(skills: object) -> object:
    listed = [skills] if isinstance(skills, str) else skills
    if not isinstance(listed, list) or not all(isinstance(each, str) for each in listed):
        raise ValueError("give a list of words, such as [cold, lift]")
    if isinstance(skills, list) and (wrong := [each for each in skills if len(words(each)) != 1]):
        raise ValueError(f"a skill is one word, and '{wrong[0][:60]}' is not")
    return words(" ".join(listed))


class AgentKeys(Spot):
    capacity: Positive
    speed: Annotated[float, Field(ge=0.01, le=20)] = 1.0
    skills: Annotated[tuple[Word, ...], BeforeValidator(_as_words)] = ()


class RobotKeys(AgentKeys, BodyKeys):
    drive: Drive = "differential"
    battery: Battery | None = None
    vda5050: Vda5050 | None = None

    def agent(self, name: str, cell: Cell, body: Body) -> Agent:
        return Agent(
            name,
            "robot",
            cell,
            self.capacity,
            self.speed,
            battery=self.battery,
            drive=self.drive,
            body=body,
            yaw=self.yaw or 0.0,
            skills=frozenset(self.skills),
            vda5050=self.vda5050,
        )


class WorkerKeys(AgentKeys):
    stamina: Stamina | None = None

    def agent(self, name: str, cell: Cell) -> Agent:
        skills = frozenset(self.skills)
        return Agent(
            name, "human", cell, self.capacity, self.speed, stamina=self.stamina, skills=skills
        )


def with_energy(agent: Agent, has_chargers: bool, has_rest_areas: bool) -> Agent:
    """Where it can recover, an agent runs down even if the file does not say how."""
    if agent.kind == "robot":
        return replace(agent, battery=Battery()) if has_chargers and not agent.battery else agent
    return replace(agent, stamina=Stamina()) if has_rest_areas and not agent.stamina else agent
