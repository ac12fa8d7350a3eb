# Every target sets up what it needs in .venv. To choose an interpreter: make PYTHON=python3.13
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
KERNEL := $(wildcard $(addprefix stip/kernel/*.,py pyx pxi h))
PAGES := stip/http/static/sources.sha256

.PHONY: demo setup web test lint bench bench-peers fuzz cluster clean always
.NOTPARALLEL:

demo: setup
	@$(BIN)/stip demo

setup: .venv/stip.done

web: setup .venv/web.done
	@$(BIN)/python web/bundle.py

test: web .venv/kafka.done .venv/test.done .venv/bench.done $(if $(shell command -v npm),.venv/sepa/installed)
	$(BIN)/python -m pytest --numprocesses auto $(ARGS)

lint: web .venv/kafka.done .venv/lint.done .venv/bench.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd web && ../$(BIN)/node node_modules/@biomejs/biome/bin/biome ci --error-on-warnings

bench: setup .venv/kafka.done .venv/bench.done
	$(BIN)/python -m bench $(ARGS)

bench-peers: setup .venv/peers.done
	$(BIN)/python -m bench --only peers $(ARGS)

fuzz: web .venv/kafka.done .venv/test.done .venv/lint.done
	bash tests/fuzz/sanitized.sh $(ARGS)

cluster: setup .venv/kafka.done
	@exec $(BIN)/python -m local $(ARGS)

clean:
	rm -rf .venv build dist stip.egg-info stip/kernel/*.so stip/http/static web/node_modules

# $(call require,Python code that must succeed,what to say otherwise)
require = @$(PYTHON) -c '$(1)' 2>/dev/null || { echo "$(2)" >&2; exit 1; }

$(BIN)/pip:
	$(call require,import sys; sys.exit(sys.version_info < (3, 11)),STIP needs Python 3.11 or later and '$(PYTHON)' is older or missing. Name another: make PYTHON=python3.11)
	$(call require,import ensurepip; import venv,'$(PYTHON)' cannot make virtual environments. On Debian or Ubuntu install python3-venv.)
	$(call require,import os; import sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h"),'$(PYTHON)' has no C headers. Install python3-dev or python3-devel.)
	$(PYTHON) -m venv .venv

.venv/stip.done: pyproject.toml setup.py $(KERNEL) $(if $(and $(wildcard stip/kernel/*.so),$(wildcard $(PAGES))),,always) | $(BIN)/pip
	@command -v $(firstword $(CC)) >/dev/null || { echo "STIP needs a C compiler, and '$(CC)' is missing." >&2; exit 1; }
	@echo "Installing STIP, compiling its kernel and bundling its pages. This takes about a minute." >&2
	@rm -rf build/cython
	@touch $@.started # so that an edit during the build counts as newer
	@$(PIP) --editable .
	@mv $@.started $@

# An extra's packages are installed by name: `pip install .[extra]` would compile the kernel again.
.venv/%.done: pyproject.toml | .venv/stip.done
	@echo "Installing the $* tools." >&2
	@$(BIN)/python -c 'import sys, tomllib; project = tomllib.load(sys.stdin.buffer)["project"]; print(*project["optional-dependencies"]["$*"], sep="\n")' <$< >.venv/$*.txt
	@$(PIP) --requirement .venv/$*.txt
	@touch $@

# Only one test needs Node.js. Without this client it skips, which fails in CI.
.venv/sepa/installed: tests/http/sepa/package.json | .venv/stip.done
	@echo "Installing the SEPA client." >&2
	@mkdir -p $(@D) && cp $< $(@D)
	-@npm install --prefix $(@D) --ignore-scripts --no-audit --no-fund --loglevel error && touch $@
