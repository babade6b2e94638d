# Every target sets up what it needs in a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The ROS wheels set these for the interpreter that is running, and they mislead any other.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Without bytecode, every node would compile its libraries each time it starts.
unexport PYTHONDONTWRITEBYTECODE
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo install test lint bench soak docs clean

demo: install
	$(BIN)/wec run

install: $(VENV)/.installed

# The tests that follow the wall clock come last, with the machine to themselves.
test: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not realtime"
	$(BIN)/pytest -m realtime

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.bench
	$(BIN)/python bench/speed.py
	$(BIN)/python bench/latency.py

soak: $(VENV)/.bench
	$(BIN)/python bench/soak.py

docs: install
	$(BIN)/python tools/write_reference.py

clean:
	rm -rf $(VENV) build dist *.egg-info

# Python files are used in place. Only what CMake builds or copies needs a new install.
$(VENV)/.installed: pyproject.toml setup.py CMakeLists.txt scripts/start $(wildcard msg/* launch/*.py)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: $(VENV)/.installed
	$(BIN)/python tools/requirements.py $* > $@.txt
	$(BIN)/pip install --quiet --no-compile --requirement $@.txt
	touch $@
