# One robot as the path node sees it.
string robot     # name
Cell[] cells     # its trajectory, from where it is
uint32 released  # count of leading cells that it holds
bool no_way      # other robots cannot make room for it
string reason    # why it stands; empty while it drives
