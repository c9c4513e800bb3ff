name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    name: Tests, with ROS 2 from PyPI
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: scripts/test-tools mosquitto
      - run: .ci/run

  jazzy:
    name: Workspace, in the official Jazzy image
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    env:
      COMPOSE_FILE: docker/compose.yaml
      COMPOSE_PROFILES: sim
      SIM: gazebo
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Build and test
        run: docker compose build
      - name: Launch the paper's warehouse in Gazebo
        run: docker compose up --detach
      - name: Wait for a delivery
        timeout-minutes: 10
        run: |
          until curl --silent http://127.0.0.1:8080/api/v1/tasks/1 | grep --quiet '"state":"delivered"'; do
            sleep 5
          done
      - if: always()
        run: docker compose logs && docker compose down
