"""What robots can do on a floor at all, by trying every order of single moves."""

from collections import deque


def positions(site, starts, backing=False):
    """All that the robots can get into, as tuples of their places."""
    profiles = [site.profiles[name] for name in site.robots]
    conflicts, seen = site.layout.conflicts, {tuple(starts)}
    queue = deque(seen)
    while queue:
        places = queue.popleft()
        yield places
        for robot, (_, moves, shape) in enumerate(profiles):
            taken = {
                place
                for other, at in enumerate(places)
                if other != robot
                for place in conflicts.around([at], profiles[other].shape, shape)
            }
            exits = moves.either_way if backing else moves.neighbours
            for onward in set(exits(places[robot])) - taken:
                after = (*places[:robot], onward, *places[robot + 1 :])
                if after not in seen:
                    seen.add(after)
                    queue.append(after)


def visitable(site, wanted, backing=False):
    """Those of the pairs of robot number and place that can come about."""
    found, starts = set(), [robot.start for robot in site.robots.values()]
    for places in positions(site, starts, backing):
        found.update(wanted.intersection(enumerate(places)))
        if found == wanted:
            break
    return found
