"""Ways out for robots that the timetable alone would leave stuck."""
