# docker compose -f docker/compose.yaml run --rm SERVICE
# LAUNCH holds more arguments for a service's launch file, as in LAUNCH="scenario:=lock-open nav2:=servers".
name: thalweg

x-thalweg: &thalweg
  image: thalweg
  build:
    context: ..
    dockerfile: docker/Dockerfile
  shm_size: 1gb  # Fast DDS passes images through shared memory
  stop_grace_period: 20s
  volumes:
    - compiled:/compiled
  environment: &environment
    NUMBA_CACHE_DIR: /compiled

services:
  # Gazebo's window and RViz, on X11. Allow it first with: xhost +si:localuser:root
  simulation:
    <<: *thalweg
    command: ros2 launch thalweg_bringup gazebo.launch.py rviz:=true ${LAUNCH:-}
    volumes:
      - compiled:/compiled
      - /tmp/.X11-unix:/tmp/.X11-unix:ro
    environment:
      <<: *environment
      DISPLAY: ${DISPLAY:-:0}
      QT_X11_NO_MITSHM: "1"

  headless:
    <<: *thalweg
    command: ros2 launch thalweg_bringup gazebo.launch.py headless:=true ${LAUNCH:-}

  test:
    <<: *thalweg
    command: docker/colcon-test
    environment:
      <<: *environment
      CI: "true"
    network_mode: none  # the Gazebo tests want a network that has only loopback

  # A robot with our firmware. ROBOT_FILES is a folder of yours, seen here as /robot.
  hardware:
    <<: *thalweg
    command: ros2 launch thalweg_bringup hardware.launch.py transport:=none robot:=${ROBOT:-cart} ${LAUNCH:-}
    depends_on: [agent]
    network_mode: host
    ipc: host
    volumes:
      - compiled:/compiled
      - ${ROBOT_FILES:-.}:/robot:ro
    environment:
      <<: *environment
      ROS_DOMAIN_ID: ${ROS_DOMAIN_ID:-0}
      ROS_AUTOMATIC_DISCOVERY_RANGE: SUBNET
      FASTDDS_BUILTIN_TRANSPORTS: UDPv4  # your drivers, not being root, could not open our shared memory

  agent:
    image: microros/micro-ros-agent:jazzy
    command: serial --dev /dev/board -b 921600
    devices:
      - ${DEVICE:-/dev/ttyUSB0}:/dev/board
    network_mode: host
    ipc: host
    environment:
      FASTDDS_BUILTIN_TRANSPORTS: UDPv4
    restart: unless-stopped

volumes:
  compiled:
