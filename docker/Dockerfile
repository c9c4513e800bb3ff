# From the repository's root: docker build -f docker/Dockerfile -t hs2pd .
FROM ros:jazzy-ros-base

SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /opt/hs2pd

# The manifests alone, so that a change of code does not install everything again.
COPY src/hs2pd_bringup/package.xml src/hs2pd_bringup/
COPY src/hs2pd_fleet_adapter/package.xml src/hs2pd_fleet_adapter/
COPY src/hs2pd_gateway/package.xml src/hs2pd_gateway/
COPY src/hs2pd_gazebo/package.xml src/hs2pd_gazebo/
COPY src/hs2pd_interfaces/package.xml src/hs2pd_interfaces/
COPY src/hs2pd_planner/package.xml src/hs2pd_planner/
COPY src/hs2pd_sim/package.xml src/hs2pd_sim/
COPY src/hs2pd_vda5050/package.xml src/hs2pd_vda5050/
# rosdep brings Gazebo Harmonic. Its lidars need a graphics driver, and Mesa's needs no GPU.
# hadolint ignore=DL3008
RUN apt-get update \
    && rosdep update --rosdistro jazzy \
    && rosdep install --from-paths src --ignore-src --rosdistro jazzy -y \
    && apt-get install -y --no-install-recommends libegl-mesa0 libgl1-mesa-dri python3-venv \
    && rm -rf /var/lib/apt/lists/*

# What rosdep lacks, or has too old, and what the tests need.
COPY requirements.txt requirements/dev.txt ./
ENV PATH=/opt/venv/bin:$PATH
RUN python3 -m venv --system-site-packages /opt/venv \
    && pip install --no-cache-dir -r requirements.txt -r dev.txt

# Plain `colcon` would give the nodes the system's Python. The tests leave Gazebo's plugin and
# the actors' mesh in the cache, so a container fetches and builds nothing.
COPY . .
# hadolint ignore=SC1091
RUN . /opt/ros/jazzy/setup.bash \
    && python -m colcon build \
    && . install/setup.bash \
    && PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 python -m hs2pd_bringup.prepared python -m pytest

ENTRYPOINT ["/bin/bash", "-c", "source /opt/hs2pd/install/setup.bash && exec \"$@\"", "--"]
CMD ["ros2", "run", "hs2pd_bringup", "hs2pd", "--help"]
