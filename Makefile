# With a sourced ROS 2, the environment is built on its Python. Otherwise ROS 2 comes from PyPI.
VENV := .venv
BIN := $(VENV)/bin
PAPER := src/hs2pd_bringup/hs2pd_bringup/examples/paper
# Makes the environment anew when ROS 2 is sourced after it was made, or no longer.
READY := $(VENV)/ready-$(or $(ROS_DISTRO),pypi)

.PHONY: demo demo-gazebo demo-vda5050 test lint benchmarks setup clean

demo: $(READY)
	env -u ROS_DOMAIN_ID $(BIN)/hs2pd up $(PAPER)/site.yaml --sim flat --tasks $(PAPER)/tasks.csv --until-done --speed 5

# WINDOW=1 opens Gazebo's window.
demo-gazebo: $(READY)
	env -u ROS_DOMAIN_ID $(BIN)/hs2pd up $(PAPER)/site.yaml --sim gazebo --tasks $(PAPER)/tasks.csv --until-done \
		--events $(PAPER)/bystanders.yaml $(if $(WINDOW),--window,--speed 5)

demo-vda5050: $(READY)
	scripts/test-tools mosquitto node npm
	env -u ROS_DOMAIN_ID $(BIN)/python -m hs2pd_bringup.vda5050_demo

test: lint
	scripts/test-tools
	$(BIN)/python -m hs2pd_bringup.prepared $(BIN)/pytest -n 2 --dist worksteal $(TESTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: $(READY)
	$(if $(DATA),,$(error DATA must name the folder of public data; see docs/benchmarks.md))
	scripts/test-tools
	$(BIN)/python -m hs2pd_bringup.prepared benchmarks/all $(DATA)

setup: $(READY)

$(READY): pyproject.toml $(wildcard requirements/*.txt) scripts/setup
	scripts/setup $(VENV)
	touch $@

clean:
	rm -rf $(VENV) build install log
