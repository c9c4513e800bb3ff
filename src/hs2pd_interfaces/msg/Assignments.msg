# The allocator's whole decision. Each message replaces the one before.
Assignment[] assignments  # one for each agent
Cell[] closed             # closed by an operator
Cell[] blocked            # someone has stood there for a while
bool paused               # the whole fleet is
string site_changes       # JSON; agents and stations that were added or retired. Empty for none
