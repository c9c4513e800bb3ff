# Where a task stands. Times are on the fleet's ROS clock.
string WAITING=waiting
string ASSIGNED=assigned
string LOADING=loading
string CARRIED=carried
string RETURNING=returning
string UNLOADING=unloading
string DELIVERED=delivered
string CANCELLED=cancelled
string EXPIRED=expired
string FAILED=failed

Task task             # as submitted, or last changed; only its id once it is archived
string state          # one of the above; the last four are final
string agent          # who has it or is to fetch it; else empty
string reason         # why it waits, or why it ended undelivered
bool late             # loading started after the window closed
float64 submitted_at  # s
float64 picked_at     # s; NaN until then
float64 finished_at   # s; NaN until then
float64 eta           # s at which the plan has it delivered; NaN without a plan
string helper         # the worker who loads it, is to, or has; else empty
string conflict       # what a worker has said against this status, until it is settled; else empty
