# A square of the site's grid.
int32 column  # cells from the left, from 0
int32 row     # cells from the top, from 0
