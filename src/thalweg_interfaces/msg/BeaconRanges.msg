# Distances from the receiver's antenna to the beacons that were heard. One beacon in a message is fine.
std_msgs/Header header
string[] beacons  # names, as in the beacon file
float64[] ranges  # m, in the same order
