# How a robot that is longer than it is wide must lie at one place.
bool may_turn  # its whole circle is kept free there, so the rest does not bind it
float64 yaw    # rad, map frame; in line with the lane
bool is_fixed  # a station beyond needs just this yaw; otherwise the opposite one will do too
