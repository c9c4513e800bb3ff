# Goods to move. The fields are the task file's columns; `from` and `to` are origin and destination.
string id            # the submitter's own, unique for good
string kind          # "pickup" (ends at a depot) or "delivery"
string origin        # station
string destination   # station; may be empty for a pickup
float64 load         # in the unit of the agents' capacity
float64 release      # s from submission until the planner may look at the task
float64 opens        # s from submission until loading may start
float64 closes -1.0  # s from submission until loading must have started; -1 for never
string only          # "human", "robot", or empty for anyone
float64 priority     # no unit, -100 to 100; higher goes first

# Calendar times, in place of the three above: s since 1970 UTC; 0 for none.
float64 release_time  # s
float64 opens_time    # s
float64 closes_time   # s

string agent  # only this agent may do it; empty for any
string needs  # skills that its agent must have, separated by spaces
string after  # id of a task that must be delivered before this one's loading starts
string loaded_by  # "worker": a robot carries it, and a worker loads it; else empty
