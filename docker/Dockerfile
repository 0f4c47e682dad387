# ROS 2 Jazzy with Nav2, Gazebo Harmonic and Thalweg. Build it from the repository's root:
#   docker build -f docker/Dockerfile -t thalweg .
FROM ros:jazzy
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
ENV DEBIAN_FRONTEND=noninteractive NUMBA_CACHE_DIR=/compiled
WORKDIR /thalweg

# The manifests alone come first, so that an edit to the code does not install everything again.
COPY src/thalweg/package.xml src/thalweg/
COPY src/thalweg_assets/package.xml src/thalweg_assets/
COPY src/thalweg_bench/package.xml src/thalweg_bench/
COPY src/thalweg_bringup/package.xml src/thalweg_bringup/
COPY src/thalweg_cli/package.xml src/thalweg_cli/
COPY src/thalweg_interfaces/package.xml src/thalweg_interfaces/
COPY src/thalweg_nav2/package.xml src/thalweg_nav2/
COPY src/thalweg_ros/package.xml src/thalweg_ros/
COPY src/thalweg_sim/package.xml src/thalweg_sim/
COPY src/thalweg_web/package.xml src/thalweg_web/
# The base image's ROS packages are upgraded, since those from different syncs need not fit each other.
# Versions follow Jazzy's repository, which keeps only the newest.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get upgrade -y \
    && apt-get install -y --no-install-recommends libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri python3-venv \
    && rosdep update --rosdistro jazzy \
    && rosdep install -y --rosdistro jazzy --from-paths src --ignore-src \
    && rm -rf /var/lib/apt/lists/*

COPY . .
# The entry point puts what only PyPI has into a venv that keeps the system's numpy and OpenCV, and builds.
RUN docker/enter thalweg compile && docker/enter thalweg doctor

ENTRYPOINT ["/thalweg/docker/enter"]
CMD ["ros2", "launch", "thalweg_bringup", "gazebo.launch.py", "headless:=true"]
STOPSIGNAL SIGINT
