# A polygon of the floor with a rule, as in a zone file.
string name
string kind                     # keep_out, speed, cost or lane
geometry_msgs/Point[] polygon   # m, in the map frame
float64 speed                   # m/s; a speed zone has this or a percent, and the other is 0
float64 percent                 # of the robot's top speed
float64 cost                    # 1 to 99: of a cost zone, or of the floor outside all lanes; 0 means 50
