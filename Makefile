# Every target sets up what it needs. Those without "-ros" need only Python.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard bindings/* core/*/*) $(if $(wildcard prioc_ros/_core.*),,no-core)
# A sourced ROS would put its own Pinocchio in front of the environments'.
ifdef AMENT_PREFIX_PATH
unexport PYTHONPATH LD_LIBRARY_PATH
endif

.PHONY: no-core demo view pictures test test-core test-oldest bench ros-env demo-ros follow-ros serve-ros run-ros test-ros

demo: $(VENV)/.demo
	$(BIN)/prioc demo

view: $(VENV)/.view
	$(BIN)/prioc view $(if $(PROBLEM),"$(PROBLEM)")

# The examples' animations in docs/images. ONLY=name draws one.
pictures: $(VENV)/.demo
	$(BIN)/python docs/draw_examples.py $(ONLY)

test: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest

# The C++: its format, its warnings, and the core's own tests under the sanitizers. This needs a compiler on the PATH.
CMEEL = $(shell $(BIN)/python -c "import sysconfig; print(sysconfig.get_path('purelib'))")/cmeel.prefix
INCLUDES = -I. -isystem "$(CMEEL)/include/eigen3" $(subst -I,-isystem ,$(shell $(BIN)/python -m pybind11 --includes))
JOBS = $(shell getconf _NPROCESSORS_ONLN)
test-core: $(VENV)/.test
	$(BIN)/clang-format --dry-run --Werror $(wildcard bindings/*.?pp core/*/*.?pp ros2_control/*.?pp test/core/*.?pp)
	ls bindings/*.cpp | xargs -n 1 -P $(JOBS) $(CXX) -std=c++17 -fsyntax-only -Wall -Wextra -Werror -Wno-psabi -fvisibility=hidden $(INCLUDES)
	$(BIN)/cmake -S test/core -B build/core -DCMAKE_BUILD_TYPE=Debug -DCMAKE_PREFIX_PATH="$(CMEEL)"
	$(BIN)/cmake --build build/core --parallel $(JOBS)
	$(BIN)/ctest --test-dir build/core --output-on-failure --no-tests=error

# The tests without ROS, on the versions that ROS Jazzy has.
OLDEST_PYTHON ?= python3.12
test-oldest:
	$(MAKE) VENV=.venv-oldest PYTHON=$(OLDEST_PYTHON) .venv-oldest/.oldest
	.venv-oldest/bin/pytest $(ONLY)

# The peers need another Pinocchio, so the benchmark has an environment of its own.
# Two of the cells' benchmarks need one more, for roboplan and for the earlier commit that they compare with.
bench: $(if $(filter cells mbm self_collision,$(or $(ONLY),cells)),.venv-peers/.peers)
	$(MAKE) VENV=.venv-bench .venv-bench/.bench
	PEERS_PYTHON=.venv-peers/bin/python .venv-bench/bin/python -m benchmarks $(ONLY) \
		$(if $(EVERY),--every $(EVERY)) $(if $(PROBLEMS),--problems $(PROBLEMS))

.venv-peers/.peers:
	$(PYTHON) -m venv $(@D)
	git archive --prefix=earlier/ --output=$(@D)/earlier.tar.gz 7cdd8b0
	$(@D)/bin/python -m pip install --quiet roboplan==0.7.0 $(@D)/earlier.tar.gz
	$(@D)/bin/python -I -c "import prioc_ros._native"
	touch $@

# These take PROBLEM=file.yaml and SOLVER=name.
DEMO_ROS = ros_env/run python -m prioc_ros.ros.demo $(if $(PROBLEM),"$(PROBLEM)") $(if $(SOLVER),--solver "$(SOLVER)")

demo-ros: ros-env
	@exec ros_env/isolated $(DEMO_ROS)

follow-ros: ros-env
	@exec ros_env/isolated ros_env/run python -m prioc_ros.ros.follow_demo

serve-ros: ros-env
	@exec $(DEMO_ROS) --serve

# The command goes through the environment unexpanded, so that its quotes and dollars reach the shell as typed.
unexport CMD
run-ros: export PRIOC_COMMAND := $(value CMD)
run-ros: ros-env
	@test -n "$$PRIOC_COMMAND" || { echo 'Give a command: make run-ros CMD="python3 client.py"' >&2; exit 2; }
	@exec ros_env/run sh -c "$$PRIOC_COMMAND"

test-ros:
	@$(PYTHON) ros_env/install.py --stand-ins
	ros_env/isolated ros_env/run --stand-ins python -m pytest $(or $(ONLY),test/ros)

ros-env:
	@$(PYTHON) ros_env/install.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.view $(VENV)/.test $(VENV)/.bench: $(VENV)/.%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

$(VENV)/.oldest: test/oldest.txt $(VENV)/.test
	$(BIN)/python -m pip install --quiet --no-deps --requirement $<
	touch $@
