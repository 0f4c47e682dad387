# One of Nav2's filter masks. A speed limit is base + multiplier * a cell's value.
string kind                     # keep_out, speed or speed_percent
nav_msgs/OccupancyGrid grid
float64 base
float64 multiplier 1.0
string source                   # the file or topic that it came from
