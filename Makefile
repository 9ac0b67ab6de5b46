# Every target sets up what it needs, in .venv/<Blender version>. docs/development.md describes them.
BLENDERS := 4.2 4.5 5.2
PYTHON_4.2 := 3.11
PYTHON_4.5 := 3.11
PYTHON_5.2 := 3.13

BIN := .venv/4.5/bin
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check --no-compile
RUNTIME := .venv/4.5/.package
DEVELOPMENT := .venv/4.5/.development
# Each worker is a process with a Blender of its own; more threads would only fight the other workers for cores.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# Modules are compiled on first use instead of at install time, so the result has to be kept.
unexport PYTHONDONTWRITEBYTECODE

BLENDER_TESTS := $(BLENDERS:%=test-blender-%)
EXTENSION_TESTS := $(BLENDERS:%=test-extension-%)
.PHONY: demo test test-gui test-install $(BLENDER_TESTS) $(EXTENSION_TESTS) lint ruff types imports bench wheels dist libraries

demo: $(RUNTIME) libraries
	$(BIN)/motionmind demo -o demo

test: $(RUNTIME) $(DEVELOPMENT) libraries
	$(ONE_THREAD) $(BIN)/pytest --numprocesses=logical --maxprocesses=4 --dist=loadfile $(ARGS)

# Blender 4.2's glTF add-on has crashed late in a long-lived process, so it gets a fresh one, as it does in the product.
$(BLENDER_TESTS): test-blender-%: .venv/%/.package libraries
	$(ONE_THREAD) .venv/$*/bin/pytest tests/motionmind_addon -m "not importer" $(ARGS)
	$(ONE_THREAD) .venv/$*/bin/pytest tests/motionmind_addon -m importer

test-gui: $(RUNTIME) libraries
	$(BIN)/python tests/gui/run.py $(ARGS)

test-install: $(RUNTIME)
	$(BIN)/pytest -m install tests/test_packaging.py $(ARGS)

$(EXTENSION_TESTS): test-extension-%: .venv/%/.requirements dist libraries
	$(ONE_THREAD) .venv/$*/bin/python tools/check_installed.py

lint: ruff types imports

ruff: $(DEVELOPMENT)
	$(BIN)/ruff check
	$(BIN)/ruff format --check

# Runs a command beside a link to the checkout, since mypy and import-linter need that called by the package's name.
as_package = link=$$(mktemp -d) && ln -s "$(CURDIR)" $$link/motionmind && cd $$link && $(1); \
	status=$$?; rm -r $$link; exit $$status

types: $(DEVELOPMENT)
	@$(call as_package,MYPYPATH=$$link "$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" \
		--cache-dir "$(CURDIR)/.mypy_cache" -p motionmind)

imports: $(DEVELOPMENT)
	@$(call as_package,"$(CURDIR)/$(BIN)/lint-imports" --no-cache --no-logo "$(CURDIR)/pyproject.toml")

# BLAS=none measures on a NumPy without BLAS, as Blender's own probably is on Linux and Windows.
NO_BLAS := $(if $(filter none,$(BLAS)),.venv/no-blas/.built)
bench: $(RUNTIME) $(DEVELOPMENT) libraries $(NO_BLAS)
	@for script in $(or $(ONLY:%=benchmarks/%.py),benchmarks/[!_]*.py); do \
		$(if $(NO_BLAS),PYTHONPATH="$(CURDIR)/.venv/no-blas") $(BIN)/python $$script $(if $(MOCAP),--mocap "$(MOCAP)") || exit; \
	done

.venv/no-blas/.built: requirements/blender-4.5.txt | .venv/4.5/.created
	@echo "Building NumPy without BLAS, which needs C and C++ compilers and takes about ten minutes of one core."
	rm -rf $(@D)
	$(BIN)/python $(PIP_INSTALL) --no-deps --no-cache-dir --no-binary=numpy --target $(@D) $$(grep ^numpy $<) \
		$(patsubst %,--config-settings=setup-args=-D%,blas=none lapack=none allow-noblas=true)
	@touch $@

wheels: wheels/.fetched

dist: wheels/.fetched .venv/4.5/.requirements
	$(BIN)/python tools/build_extension.py

libraries:
	@sh tools/system_libraries.sh

wheels/.fetched: $(wildcard requirements/bundled*.txt) tools/fetch_wheels.py tools/targets.py | .venv/4.5/.created
	$(BIN)/python tools/fetch_wheels.py
	@touch $@

$(BLENDERS:%=.venv/%/.created): .venv/%/.created:
	python=$$(sh tools/find_python.sh $(PYTHON_$*)) && "$$python" -m venv $(@D)
	@touch $@

$(BLENDERS:%=.venv/%/.requirements): .venv/%/.requirements: requirements/blender-%.txt requirements/bundled.txt .venv/%/.created
	@echo "Installing Blender $* as a Python module, which takes 1.3 GB."
	$(@D)/bin/python $(PIP_INSTALL) --requirement $<
	@touch $@

$(BLENDERS:%=.venv/%/.package): .venv/%/.package: pyproject.toml .venv/%/.requirements
	$(@D)/bin/python $(PIP_INSTALL) --no-deps --editable .
	@touch $@

$(DEVELOPMENT): requirements/development.txt .venv/4.5/.requirements
	$(BIN)/python $(PIP_INSTALL) --requirement $<
	@touch $@
