# docker compose -f docker/compose.yaml --profile sim up
# SIM=gazebo WINDOW=true docker compose -f docker/compose.yaml --profile sim up
# SITE_DIR=/path/to/site docker compose -f docker/compose.yaml --profile fleet up
# SITE_DIR=/path/to/site ROBOT=r1 docker compose -f docker/compose.yaml --profile robot up
# For VDA 5050 robots, add MQTT=mqtt://127.0.0.1:1883 and --profile broker to the fleet's line.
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
    # For Gazebo's window. The host must let root draw: xhost +si:localuser:root
    environment: [DISPLAY, QT_X11_NO_MITSHM=1]
    volumes: ["/tmp/.X11-unix:/tmp/.X11-unix:ro"]
    command:
      - ros2
      - launch
      - --noninteractive
      - hs2pd_bringup
      - sim.launch.py
      - sim:=${SIM:-flat}
      - window:=${WINDOW:-false}
      - site:=src/hs2pd_bringup/hs2pd_bringup/examples/paper/site.yaml
      - tasks:=src/hs2pd_bringup/hs2pd_bringup/examples/paper/tasks.csv

  fleet:
    <<: *common
    profiles: [fleet]
    restart: unless-stopped
    environment: [ROS_DOMAIN_ID, HS2PD_MQTT_USERNAME, HS2PD_MQTT_PASSWORD, HS2PD_MQTT_CA]
    volumes: ["${SITE_DIR:-.}:/site:ro", "state:/state"]
    command: >-
      ros2 launch --noninteractive hs2pd_bringup fleet.launch.py
      site:=/site/site.yaml state:=/state ${MQTT:+mqtt:=$MQTT}

  broker:
    image: eclipse-mosquitto:2
    profiles: [broker]
    restart: unless-stopped
    network_mode: host
    volumes: ["${MOSQUITTO_CONF:-./mosquitto.conf}:/mosquitto/config/mosquitto.conf:ro"]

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
