# One marker in an image, in OpenCV's conventions: x right, y up, z out of its face.
int32 id
float64[8] corners                     # x, y in pixels, clockwise from the marker's top left
float64 size                           # m; 0 if the marker has no pose
geometry_msgs/PoseWithCovariance pose  # in the camera's optical frame
float64 ambiguity                      # likelihood of the mirror pose over this one's: 0 is certain, 1 a toss-up
