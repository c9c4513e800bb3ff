# The name of a place: a square of the site's grid. On lanes it is x and y in centimetres instead.
int32 column  # cells from the left, from 0
int32 row     # cells from the top, from 0
