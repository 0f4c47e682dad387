# A box, a cylinder or a sphere.
string name                     # for messages
shape_msgs/SolidPrimitive shape
geometry_msgs/PoseStamped pose  # of its centre; an empty frame is the chain's base link, or its tip for what is held
float64 margin                  # m to keep from it
