# What one agent is to do.
string PICKUP=pickup
string DELIVERY=delivery
string CHARGE=charge
string REST=rest

string agent    # name
string mode     # one of the above; an idle agent rests
Stop[] stops    # in order
string home     # station to wait, charge or rest at after the stops; empty for anywhere
string[] cargo  # ids of the tasks on board
bool paused     # a robot must stand still
bool removed    # an operator has taken this robot off the floor
float64 energy  # 0 to 1; battery or stamina
string reason   # why it gets no new work; else empty
Cell cell       # where the allocator takes it to be
bool in_service # false after /fleet/set_in_service, and on a break
string sent     # where an operator has sent a robot: "park", "charge" or "station"; else empty
bool on_break   # a worker has taken themselves out of service, and no operator has
float64 benched_until # s on the ROS clock, for a worker who did not come to a stop; else 0
