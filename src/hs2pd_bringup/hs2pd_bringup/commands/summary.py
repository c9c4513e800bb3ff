"""A run's figures for a person to read."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

MOST_NAMED = 20
ONLY_A_BOUND = (
    "Steps give only a bound for driving along the lanes, with no speeding up, turning or slowing\n"
    "for people. Real robots also cut corners. For a forecast, run this again with --wheels."
)


def summary(figures: Mapping[str, Any]) -> str:
    others = [f"{figures[s]} {s}" for s in ("cancelled", "expired", "failed") if figures[s]]
    counts = [f"Delivered {figures['delivered']} of {figures['tasks']} tasks", *others]
    rows = {}
    if figures["delivered"]:
        rows["Last delivery"] = f"{figures['makespan']:g} s"
        mean, worst = figures["mean_service_time"], figures["max_service_time"]
        rows["Service time"] = f"{mean:g} s on average, {worst:g} s at worst"
    if figures["robot_steps"] or figures["human_steps"]:
        rows["Cells travelled"] = (
            f"{figures['robot_steps']} by robots, {figures['human_steps']} by people"
        )
        step = figures["step_ms"]
        rows["Planning"] = f"{step['mean']:.1f} ms a step on average, {step['max']:.0f} ms at worst"
    if figures["lowest_battery"] is not None:
        rows["Lowest battery"] = f"{figures['lowest_battery']:.0%}"
    headline = f"{', '.join(counts)}; {figures['late']} late."
    return "\n".join([headline, *(f"  {name:<16} {value}" for name, value in rows.items())])


def left_over(reasons: Mapping[str, str]) -> str:
    tasks = defaultdict(list)
    for task, reason in reasons.items():
        tasks[reason].append(task)
    lines = [f"{len(reasons)} left over:"]
    for reason, names in tasks.items():
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        lines.append(f"  task {', '.join(names[:MOST_NAMED])}{more}: {reason}")
    return "\n".join(lines)
