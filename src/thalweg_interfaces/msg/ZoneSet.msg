# Every zone that is in force. Each message replaces the last.
std_msgs/Header header
Zone[] polygons
ZoneMask[] masks
float64 margin 0.05             # m by which keep-out zones are widened
string awaited                  # a topic whose mask has not come yet; until it has, the guard holds the robot
