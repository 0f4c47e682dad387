"""What further lidars, depth cameras and range sensors show between the floor and the top of the robot."""
