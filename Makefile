PYTHON ?= python3
BIN := .venv/bin
PEERS := .venv-peers

.PHONY: run test lint benchmark browser

run: .venv/.run
	$(BIN)/cbmdash serve

test: .venv/.dev browser
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/.dev browser $(PEERS)/.peers
	CBMDASH_PEERS_PYTHON=$(CURDIR)/$(PEERS)/bin/python $(BIN)/python -m benchmarks $(ONLY)

# Where this cannot install, the browser tests skip and print the install line.
browser:
	@command -v chromium >/dev/null && command -v chromedriver >/dev/null || { \
		as_root=$$([ "$$(id -u)" = 0 ] || echo "sudo -n"); \
		$$as_root apt-get update -qq && $$as_root apt-get install -y -qq chromium chromium-driver; \
	} || echo "Browser tests need: sudo apt-get install chromium chromium-driver"

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/.run

$(PEERS)/.peers: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet --requirement $<
	touch $@
