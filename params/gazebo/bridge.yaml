# Entries for ros_gz_bridge, by the part of the robot file that needs them. One for each joint is added.
# Topics below gazebo/ are between Gazebo and the node thalweg_gazebo.
# Gazebo renders only what is subscribed to, so a lazy image costs nothing until a node looks.
always:
  - ros_topic_name: /clock
    gz_topic_name: /clock
    ros_type_name: rosgraph_msgs/msg/Clock
    gz_type_name: gz.msgs.Clock
    direction: GZ_TO_ROS
  - ros_topic_name: odom
    gz_topic_name: /thalweg/odom
    ros_type_name: nav_msgs/msg/Odometry
    gz_type_name: gz.msgs.Odometry
    direction: GZ_TO_ROS
  - ros_topic_name: tf
    gz_topic_name: /thalweg/tf
    ros_type_name: tf2_msgs/msg/TFMessage
    gz_type_name: gz.msgs.Pose_V
    direction: GZ_TO_ROS
  - ros_topic_name: gazebo/cmd_vel
    gz_topic_name: /thalweg/cmd_vel
    ros_type_name: geometry_msgs/msg/Twist
    gz_type_name: gz.msgs.Twist
    direction: ROS_TO_GZ
  - ros_topic_name: gazebo/joint_states
    gz_topic_name: /thalweg/joint_states
    ros_type_name: sensor_msgs/msg/JointState
    gz_type_name: gz.msgs.Model
    direction: GZ_TO_ROS
  - ros_topic_name: gazebo/truth
    gz_topic_name: /thalweg/truth
    ros_type_name: nav_msgs/msg/Odometry
    gz_type_name: gz.msgs.Odometry
    direction: GZ_TO_ROS
  - ros_topic_name: gazebo/props
    gz_topic_name: /thalweg/props
    ros_type_name: nav_msgs/msg/Odometry
    gz_type_name: gz.msgs.Odometry
    direction: GZ_TO_ROS
lidar:
  - ros_topic_name: scan
    gz_topic_name: /thalweg/scan
    ros_type_name: sensor_msgs/msg/LaserScan
    gz_type_name: gz.msgs.LaserScan
    direction: GZ_TO_ROS
camera:
  - ros_topic_name: image
    gz_topic_name: /thalweg/image
    ros_type_name: sensor_msgs/msg/Image
    gz_type_name: gz.msgs.Image
    direction: GZ_TO_ROS
    lazy: true
  - ros_topic_name: camera_info
    gz_topic_name: /thalweg/camera_info
    ros_type_name: sensor_msgs/msg/CameraInfo
    gz_type_name: gz.msgs.CameraInfo
    direction: GZ_TO_ROS
depth_camera:
  - ros_topic_name: depth/image
    gz_topic_name: /thalweg/depth/image
    ros_type_name: sensor_msgs/msg/Image
    gz_type_name: gz.msgs.Image
    direction: GZ_TO_ROS
    lazy: true
  - ros_topic_name: depth/camera_info
    gz_topic_name: /thalweg/depth/camera_info
    ros_type_name: sensor_msgs/msg/CameraInfo
    gz_type_name: gz.msgs.CameraInfo
    direction: GZ_TO_ROS
