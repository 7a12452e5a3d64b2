SHELL := bash
PYTHON ?= python3
PREFIX ?= /usr/local
VENV := .tools/venv/bin
WITH_TOOLS := . scripts/env.sh &&
WITH_OPTIMISED := . scripts/optimised.sh &&
RELEASE := target/release
PYTEST := $(VENV)/python -m pytest
IN_PARALLEL := -n auto --dist worksteal

# $(call with_plumed,NAME) starts a command that uses the PLUMED in .tools/NAME, and the plugin for it.
with_plumed = unset PLUMED PLUMED_KERNEL && PATH=$$PWD/.tools/$(1):$$PATH && $(WITH_TOOLS) \
  export LOWLEARNER_PLUGIN=$$PWD/target/LowLearner-$(1).so &&

# `make test` runs the first of these, and each of the others has a target of its own.
QUICK_TESTS := $(addprefix tests/,input_data learning simulation analysis front_ends compatibility manual)
OTHER_TESTS := $(addprefix tests/,engines mpi sampling installation)
FORGOTTEN_TESTS = $(filter-out $(addsuffix /%,$(QUICK_TESTS) $(OTHER_TESTS)),$(shell find tests -name 'test_*.py'))

# cargo fmt does not find the modules that the macro registry! declares.
REGISTERED_MODULES := $(wildcard src/data/features/kinds/*.rs src/simulation/bias/members/*.rs)

.PHONY: build rust plumed install wheel demo engines examples optimised lint generated clean
.PHONY: test test-versions test-engines test-installation test-mpi test-sampling bench bench-sampling bench-bias-cost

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

.tools/requirements: tests/requirements.txt scripts/provision/requirements.txt | $(VENV)/python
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

# PLUMED 2.11-dev from source, with MPI and OPES, and the plugin for it.
optimised: rust .tools/requirements
	@scripts/provision/plumed-source.sh
	$(RELEASE)/lowlearner plugin --plumed .tools/plumed-source/plumed -o target/LowLearnerMpi.so

# The plugin for one of conda-forge's PLUMEDs with MPI.
target/LowLearner-%.so: rust $(VENV)/python
	@scripts/provision/$*.sh
	$(RELEASE)/lowlearner plugin --plumed .tools/$*/plumed -o $@

test: build .tools/requirements
	$(if $(FORGOTTEN_TESTS),$(error no target runs $(FORGOTTEN_TESTS): add its folder to QUICK_TESTS))
	cargo test --release --locked
	$(WITH_TOOLS) $(VENV)/python regtest/run.py
	$(WITH_TOOLS) $(PYTEST) $(IN_PARALLEL) $(QUICK_TESTS)

# The later versions of PLUMED. The last line runs the tests that test and test-engines skip in PLUMED 2.9.
test-versions: target/LowLearner-plumed-2.10.so optimised engines
	$(call with_plumed,plumed-2.10) $(VENV)/python regtest/run.py --full-plumed
	$(WITH_OPTIMISED) $(VENV)/python regtest/run.py --full-plumed
	$(WITH_OPTIMISED) $(PYTEST) $(IN_PARALLEL) --full-plumed -m needs $(QUICK_TESTS) tests/engines

test-installation: build engines wheel .tools/requirements
	$(WITH_TOOLS) $(PYTEST) --full-plumed tests/installation

test-engines: build engines .tools/requirements
	@scripts/provision/openmm.sh
	$(WITH_TOOLS) $(PYTEST) $(IN_PARALLEL) tests/engines

# An engine must share its MPI with PLUMED, so LAMMPS runs with the PLUMED that comes with it.
test-mpi: optimised target/LowLearner-lammps-mpi.so
	@scripts/provision/gromacs-mpi.sh
	$(WITH_OPTIMISED) $(PYTEST) --full-plumed tests/mpi -k 'not Lammps'
	$(call with_plumed,lammps-mpi) $(PYTEST) --full-plumed tests/mpi -k Lammps

# The example cycles.sh is about OPES.
test-sampling: build optimised engines
	$(WITH_TOOLS) $(PYTEST) $(IN_PARALLEL) --full-plumed tests/sampling -k 'not cycles.sh'
	$(WITH_OPTIMISED) $(PYTEST) --full-plumed tests/sampling -k cycles.sh

.tools/peers/installed: benches/requirements.txt
	$(PYTHON) -m venv .tools/peers
	.tools/peers/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

bench: optimised .tools/peers/installed
	@scripts/provision/gromacs.sh
	@scripts/provision/released.sh
	$(WITH_OPTIMISED) PYTHONPATH=benches .tools/peers/bin/python -m speed $(SECTIONS)

bench-sampling: optimised
	@scripts/provision/gromacs.sh
	@scripts/provision/lammps.sh
	$(WITH_OPTIMISED) PYTHONPATH=benches $(VENV)/python -m sampling $(OPTIONS)

bench-bias-cost: optimised
	@scripts/provision/gromacs.sh
	@scripts/provision/released.sh
	$(WITH_OPTIMISED) PYTHONPATH=benches $(VENV)/python -m sampling.cost

# Everything that the examples need.
examples: build engines .tools/requirements

lint: build .tools/requirements
	cargo fmt --check
	rustfmt --check --edition 2024 $(REGISTERED_MODULES)
	cargo clippy --release --locked --all-targets -- -D warnings
	$(WITH_TOOLS) CXXFLAGS="-Wall -Wextra -Werror" lowlearner plugin -o target/Lint.so
	$(CXX) -std=c++17 -Wall -Wextra -Werror -Wno-psabi -fsyntax-only benches/sampling/tempering.cpp
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy

generated:
	LOWLEARNER_REGENERATE=1 cargo test --release --test rust generated_files
	$(PYTHON) scripts/python_prototypes.py >python/lowlearner/_prototypes.py

clean:
	rm -rf target .tools
