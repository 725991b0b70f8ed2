# make demo          set everything up and solve an example
# make test          set everything up and run the tests
# make test-checked  run the tests on the bounds- and overflow-checked build, with smaller samples
# make lint          ruff and mypy

PYTHON ?= python3
# One more worker than cores, since many tests wait for a timer.
PYTEST_FLAGS ?= -n $(shell expr $$(getconf _NPROCESSORS_ONLN) + 1) --dist worksteal

SOURCES := pyproject.toml setup.py \
	$(shell find ncp_fzn mznlib build_support -name __pycache__ -prune -o -type f -print)
LATEST_MINIZINC := tests/minizinc_latest/node_modules/installed

.PHONY: demo test test-checked lint register system clean
# Both builds write the same .egg-info folder.
.NOTPARALLEL:

demo: register
	minizinc --solver ncp models/nim.mzn models/data/nim_30.dzn

test: register .venv/tools $(LATEST_MINIZINC)
	NCP_WHEEL="$$(echo .venv/wheel/*.whl)" .venv/bin/pytest $(PYTEST_FLAGS)

test-checked: .venv-checked/tools $(LATEST_MINIZINC)
	NCP_BUILD=checked NCP_TEST_SCALE=0.1 .venv-checked/bin/pytest -m "not slow" $(PYTEST_FLAGS)

lint: .venv/tools
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy --strict ncp_fzn

register: .venv/installed
	.venv/bin/fzn-ncp --register

system:
	@PYTHON="$(PYTHON)" sh scripts/prerequisites.sh

clean:
	rm -rf .venv .venv-checked build dist *.egg-info $(dir $(LATEST_MINIZINC))

# The tests also compile with the newest MiniZinc, which npm has as WebAssembly.
$(LATEST_MINIZINC): tests/minizinc_latest/package.json
	@PYTHON="$(PYTHON)" sh scripts/prerequisites.sh tests
	cd $(<D) && npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

.venv-checked/installed: export NCP_BUILD = checked

# Installed from a wheel, not editable, so that the tests run what users get.
.venv/installed .venv-checked/installed: $(SOURCES) | system
	test -x $(@D)/bin/pip || $(PYTHON) -m venv $(@D)
	rm -rf build/*/lib* $(@D)/wheel
	@echo "Compiling the engine. This takes a few minutes."
	$(@D)/bin/pip wheel --quiet --no-deps --wheel-dir $(@D)/wheel .
	$(@D)/bin/pip install --quiet --force-reinstall --no-deps $(@D)/wheel/*.whl
	$(@D)/bin/pip install --quiet $(@D)/wheel/*.whl
	touch $@

.venv/tools .venv-checked/tools: %/tools: %/installed
	$*/bin/pip install --quiet "$$(echo $*/wheel/*.whl)[dev]"
	touch $@
