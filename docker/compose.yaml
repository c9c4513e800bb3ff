# docker compose -f docker/compose.yaml --profile sim up
# SITE_DIR=/path/to/site docker compose -f docker/compose.yaml --profile fleet up
# SITE_DIR=/path/to/site ROBOT=r1 docker compose -f docker/compose.yaml --profile robot up
name: hs2pd

x-common: &common
  image: hs2pd
  build: {context: .., dockerfile: docker/Dockerfile}
  # DDS needs the host's network. The gateway stays on the host's loopback.
  network_mode: host
  init: true
  stop_signal: SIGINT

services:
  sim:
    <<: *common
    profiles: [sim]
    command:
      - ros2
      - launch
      - --noninteractive
      - hs2pd_bringup
      - sim.launch.py
      - sim:=${SIM:-flat}
      - site:=src/hs2pd_bringup/hs2pd_bringup/examples/paper/site.yaml
      - tasks:=src/hs2pd_bringup/hs2pd_bringup/examples/paper/tasks.csv

  fleet:
    <<: *common
    profiles: [fleet]
    restart: unless-stopped
    environment: [ROS_DOMAIN_ID]
    volumes: ["${SITE_DIR:-.}:/site:ro", "state:/state"]
    command: ros2 launch --noninteractive hs2pd_bringup fleet.launch.py site:=/site/site.yaml state:=/state

  robot:
    <<: *common
    profiles: [robot]
    restart: unless-stopped
    environment: [ROS_DOMAIN_ID]
    volumes: ["${SITE_DIR:-.}:/site:ro"]
    command: >-
      ros2 launch --noninteractive hs2pd_fleet_adapter robot.launch.py
      name:=${ROBOT:-r1} params_file:=/site/robot.yaml

volumes:
  state:
