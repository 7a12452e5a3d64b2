SHELL := bash
PYTHON ?= python3
PREFIX ?= /usr/local
VENV := .tools/venv/bin
WITH_TOOLS := . scripts/env.sh &&
RELEASE := target/release

.PHONY: build rust plumed install wheel demo engines examples test test-engines test-installation test-mpi test-sampling optimised bench bench-sampling bench-bias-cost lint generated clean

build: $(RELEASE)/LowLearner.so

rust:
	cargo build --release --locked

plumed: $(VENV)/python
	@scripts/provision/plumed.sh

$(RELEASE)/lowlearner: rust ;

# Changes only when another PLUMED is chosen, and then the plugin is compiled again.
$(RELEASE)/plumed-root: plumed | rust
	@$(WITH_TOOLS) plumed --no-mpi info --root >$@.new && { cmp -s $@.new $@ && rm $@.new || mv $@.new $@; }

$(RELEASE)/LowLearner.so: $(RELEASE)/lowlearner $(RELEASE)/plumed-root
	$(WITH_TOOLS) lowlearner plugin -o $@

$(VENV)/python:
	$(PYTHON) -m venv .tools/venv

.tools/requirements: tests/requirements.txt | $(VENV)/python
	$(VENV)/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

install: rust
	scripts/install.sh "$(DESTDIR)$(PREFIX)" "$(abspath $(PREFIX))"

wheel: rust $(VENV)/python
	rm -rf build dist
	$(VENV)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .

demo: build
	@$(WITH_TOOLS) { examples/mueller_brown/one_line.sh target/demo/one_line >target/demo.log 2>&1 & } && \
	  examples/mueller_brown/run.sh target/demo/metadynamics; first=$$?; wait $$!; second=$$?; \
	  echo -n "3. "; cat target/demo.log; exit $$((first | second))

engines: plumed
	@scripts/provision/gromacs.sh
	@scripts/provision/lammps.sh

test: build .tools/requirements
	cargo test --release --locked
	$(WITH_TOOLS) $(VENV)/python regtest/run.py
	$(WITH_TOOLS) $(VENV)/python -m pytest -n auto --dist worksteal tests $(addprefix --ignore tests/,engines mpi sampling installation)

test-installation: build engines wheel .tools/requirements
	$(WITH_TOOLS) $(VENV)/python -m pytest tests/installation

test-engines: build engines .tools/requirements
	$(WITH_TOOLS) $(VENV)/python -m pytest -n auto --dist worksteal tests/engines

# An optimised PLUMED with MPI, and the plugin for it.
optimised: rust .tools/requirements
	@scripts/provision/plumed-source.sh
	$(RELEASE)/lowlearner plugin --plumed .tools/plumed-source/plumed -o target/LowLearnerMpi.so

test-mpi: optimised
	@scripts/provision/mpi-engines.sh
	. scripts/optimised.sh && env -u LD_PRELOAD $(VENV)/python -m pytest tests/mpi

test-sampling: optimised
	. scripts/optimised.sh && $(VENV)/python -m pytest -n auto --dist worksteal tests/sampling

.tools/peers/installed: benches/requirements.txt
	$(PYTHON) -m venv .tools/peers
	.tools/peers/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

bench: optimised .tools/peers/installed
	@scripts/provision/gromacs.sh
	@scripts/provision/released.sh
	. scripts/optimised.sh && .tools/peers/bin/python benches/compare.py $(SECTIONS)

bench-sampling: optimised
	@scripts/provision/gromacs.sh
	@scripts/provision/mpi-engines.sh
	. scripts/optimised.sh && PYTHONPATH=benches $(VENV)/python -m sampling $(OPTIONS)

bench-bias-cost: optimised
	@scripts/provision/gromacs.sh
	@scripts/provision/released.sh
	. scripts/optimised.sh && PYTHONPATH=benches $(VENV)/python -m sampling.cost

# Everything that the examples need.
examples: build engines .tools/requirements

lint: build .tools/requirements
	cargo fmt --check
	cargo clippy --release --locked --all-targets -- -D warnings
	$(WITH_TOOLS) CXXFLAGS="-Wall -Wextra -Werror" lowlearner plugin -o target/Lint.so
	$(CXX) -std=c++17 -Wall -Wextra -Werror -Wno-psabi -fsyntax-only benches/sampling/tempering.cpp
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy

generated:
	LOWLEARNER_REGENERATE=1 cargo test --release --test generated_files

clean:
	rm -rf target .tools
