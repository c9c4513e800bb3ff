"""Where goods truly are, from a trace alone, and whether a ledger says the same."""


class Goods:
    """They are at a cell, or with an agent. A robot that loads at an empty shelf gets nothing."""

    def __init__(self, case):
        self._cells = {name: tuple(keys["at"]) for name, keys in case.site["stations"].items()}
        self._depots = case.site.get("depots", [])
        self._origins = {task["id"]: self._cells[task["from"]] for task in case.tasks}
        self.where = dict(self._origins)

    def step(self, line):
        cells = line["robots"] | line["people"]
        for event in line["events"]:
            task, agent = event["task"], event.get("agent")
            if event["type"] == "picked" and self.where[task] == self._origins[task]:
                self.where[task] = agent
            elif event["type"] in ("delivered", "returned") and self.where[task] == agent:
                self.where[task] = tuple(cells[agent])

    def untruths(self, ledger):
        """The tasks of which it says something else, without showing a conflict."""
        entries = filter(None, map(ledger.find, self.where))
        return [
            f"task {entry.task.id} is {entry.standing}, but is at {self.where[entry.task.id]}"
            for entry in entries
            if not entry.conflict and self.where[entry.task.id] not in self._said(entry)
        ]

    def _said(self, entry):
        task = entry.task
        if entry.picked_at is None:
            return [self._cells[task.origin]]
        if entry.finished_at is None:
            return [entry.agent]
        if entry.state == "delivered":
            return [
                self._cells[end]
                for end in ([task.destination] if task.destination else self._depots)
            ]
        return [self._cells[entry.reason.partition(" at ")[2] or task.origin]]
