# make demo                 set everything up and solve an example
# make test                 set everything up and run the tests
# make test-checked         run smaller samples of them on the bounds- and overflow-checked build
# make test-oldest-highspy  run some of the linear tests on the oldest highspy that is allowed
# make wheel                build a manylinux wheel in dist/, which installs with no compiler
# make test-wheel           install that wheel in a new environment and solve the README's model
# make lint                 ruff and mypy

PYTHON ?= python3
# One more worker than cores, since many tests wait for a timer.
PYTEST_FLAGS ?= -n $(shell expr $$($(PYTHON) build_support/cores.py) + 1) --dist worksteal

SOURCES := pyproject.toml setup.py \
	$(shell find ncp_fzn mznlib build_support -name __pycache__ -prune -o -type f -print)
LATEST_MINIZINC := tests/minizinc_latest/node_modules/installed

OLDEST_HIGHSPY := $(shell sed -n 's/.*"highspy>=\([0-9.]*\).*/\1/p' pyproject.toml)
HIGHSPY_TESTS := tests/faults/test_highs_presolve.py tests/linear/test_random_schedules.py \
	tests/continuous/test_continuous_language.py tests/continuous/test_random_programs.py

.PHONY: demo test test-checked test-oldest-highspy wheel test-wheel lint register system \
	test-system clean
# Both builds write the same .egg-info folder.
.NOTPARALLEL:

demo: register
	minizinc --solver ncp models/nim.mzn models/data/nim_30.dzn

test: test-system register .venv/tools $(LATEST_MINIZINC)
	NCP_WHEEL="$$(echo .venv/wheel/*.whl)" .venv/bin/pytest $(PYTEST_FLAGS)

test-checked: test-system .venv-checked/tools $(LATEST_MINIZINC)
	NCP_BUILD=checked NCP_TEST_SCALE=0.1 .venv-checked/bin/pytest -m "not slow" $(PYTEST_FLAGS)

test-oldest-highspy: .venv/tools .venv/highspy-$(OLDEST_HIGHSPY)/installed
	PYTHONPATH="$(CURDIR)/.venv/highspy-$(OLDEST_HIGHSPY)" NCP_TEST_SCALE=0.2 \
		.venv/bin/pytest -m "not slow" -k "not latest" $(PYTEST_FLAGS) $(HIGHSPY_TESTS)

# auditwheel checks which systems the wheel suits, and names it for them.
wheel: .venv/auditwheel
	rm -f dist/*.whl
	PATH="$(CURDIR)/.venv/bin:$$PATH" auditwheel repair --strip --wheel-dir dist .venv/wheel/*.whl

test-wheel: wheel .venv/tools
	NCP_MANYLINUX_WHEEL="$$(echo dist/*.whl)" .venv/bin/pytest tests/build_support/test_wheel.py

lint: .venv/tools
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy --strict ncp_fzn

register: .venv/installed
	.venv/bin/fzn-ncp --register

system:
	@PYTHON="$(PYTHON)" sh scripts/prerequisites.sh

test-system:
	@PYTHON="$(PYTHON)" sh scripts/prerequisites.sh tests

clean:
	rm -rf .venv .venv-checked build dist *.egg-info $(dir $(LATEST_MINIZINC))

# The tests also compile with the newest MiniZinc, which npm has as WebAssembly.
$(LATEST_MINIZINC): tests/minizinc_latest/package.json | test-system
	cd $(<D) && npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

# In a folder of its own, which PYTHONPATH puts ahead of the installed highspy.
.venv/highspy-%/installed: | .venv/installed
	.venv/bin/pip install --quiet --no-deps --upgrade --target $(@D) highspy==$*
	touch $@

.venv-checked/installed: export NCP_BUILD = checked

# Installed from a wheel, not editable, so that the tests run what users get.
.venv/installed .venv-checked/installed: $(SOURCES) | system
	test -x $(@D)/bin/pip || $(PYTHON) -m venv $(@D)
	rm -rf $(@D)/wheel
	@echo "Compiling the engine. This takes a minute or two."
	$(@D)/bin/pip wheel --quiet --no-deps --wheel-dir $(@D)/wheel .
	$(@D)/bin/pip install --quiet --force-reinstall --no-deps $(@D)/wheel/*.whl
	$(@D)/bin/pip install --quiet $(@D)/wheel/*.whl
	touch $@

.venv/auditwheel: .venv/installed
	.venv/bin/pip install --quiet "auditwheel>=6.4" patchelf
	touch $@

.venv/tools .venv-checked/tools: %/tools: %/installed
	$*/bin/pip install --quiet "$$(echo $*/wheel/*.whl)[dev]"
	touch $@
