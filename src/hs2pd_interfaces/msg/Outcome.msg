# How a request ended.
string OK=ok                    # done and stored
string REPEAT=repeat            # it had been done before; nothing changed
string INVALID=invalid          # it can never be done as it stands
string UNKNOWN=unknown          # no such task or agent
string CONFLICT=conflict        # it does not fit what has happened
string UNAVAILABLE=unavailable  # it could not be stored; try again later

bool accepted   # true for OK and REPEAT
string code     # one of the above
string message  # the cause of a refusal
