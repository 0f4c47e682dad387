# The markers in one image, which may be none. The header is the image's.
std_msgs/Header header
string dictionary
MarkerDetection[] markers
