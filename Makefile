# Short names for CMake and the test tools.  Settings go on the command line: make BUILD=out OPTIONS=-DWEIGH_STATIC=OFF
BUILD ?= build
PREFIX ?= /usr/local
JOBS ?= $(shell nproc)
OPTIONS ?=

BUILD_PACKAGES = gcc libc6-dev cmake libgmp-dev zlib1g-dev liblzma-dev
TEST_PACKAGES = $(BUILD_PACKAGES) libcmocka-dev pkgconf python3 python3-dev python3-venv
VENV ?= $(abspath $(BUILD))/venv
EXTRAS_VENV ?= $(VENV)-extras
C_FILES = $(shell find bench cli include python src tests -name '*.[ch]')
PYTEST = -m pytest -q --numprocesses=$(JOBS) --dist=worksteal -o cache_dir=$(BUILD)/pytest
MAKEFLAGS += --no-print-directory
export WEIGH = $(abspath $(BUILD))/weigh

.PHONY: all configure demo check test test-all test-extras sanitize sanitize-threads coverage lint bench
.PHONY: bench-cliffs bench-layers bench-training bench-gpu install clean test-tools lint-tools extras

all: configure
	@cmake --build $(BUILD) --parallel $(JOBS)

configure:
	@tools/debian-packages --check $(BUILD_PACKAGES)
	@cmake -S . -B $(BUILD) --log-level=WARNING -DCMAKE_INSTALL_PREFIX=$(abspath $(PREFIX)) $(OPTIONS)

demo:
	@tools/debian-packages $(BUILD_PACKAGES)
	@$(MAKE) all
	$(BUILD)/weigh run examples/luhn.wg

# From here on the build has the Python package too, in $(BUILD)/python.
test-tools:
	@tools/debian-packages $(TEST_PACKAGES)
	@tools/python-packages $(VENV) tools/requirements-test.txt
	@$(MAKE) configure OPTIONS='$(OPTIONS) -DWEIGH_PYTHON=ON -DPython_EXECUTABLE=$(VENV)/bin/python'

# PyTorch, JAX, Dask and the like take 6 GB, and have their own environment so that the other tests see NumPy alone.
extras: test-tools
	@tools/debian-packages g++
	@tools/python-packages $(EXTRAS_VENV) tools/requirements-test.txt
	@tools/python-packages $(EXTRAS_VENV) tools/requirements-extras.txt

test: test-tools
	@$(MAKE) all
	@cmake --build $(BUILD) --parallel $(JOBS) --target unit_tests
	cd $(BUILD) && ctest --output-on-failure --parallel $(JOBS)
	$(VENV)/bin/python $(PYTEST) tests --ignore=tests/system/python
	$(PACKAGE_ENVIRONMENT) $(VENV)/bin/python $(PYTEST) tests/system/python

test-all: test
	@$(MAKE) test-extras

test-extras: extras
	@$(MAKE) all
	WEIGH_EXTRAS=1 PYTHONDONTWRITEBYTECODE= $(EXTRAS_VENV)/bin/python $(PYTEST) tests/system/python

# The quick tests, with assertions on: for use after each change.
check: export WEIGH_PROGRAMS ?= 40
check: export PYTEST_ADDOPTS += -m 'not slow'
check:
	@$(MAKE) test BUILD=$(BUILD)/check VENV=$(VENV) OPTIONS='$(OPTIONS) -DWEIGH_ASSERT=ON'

# A sanitizer's own exit status, 1, would pass for a refused model.  Runs are slow, so it tries fewer
# programs, and leaves out the tests that go all the way to a limit.
sanitize: export ASAN_OPTIONS ?= exitcode=99
sanitize: export UBSAN_OPTIONS ?= exitcode=99:print_stacktrace=1
sanitize: export WEIGH_PROGRAMS ?= 100
sanitize: export PYTEST_ADDOPTS += -m 'not slow'
# Python was not built with the sanitizer, and leaves its own memory for the exit to free.
sanitize: PRELOAD = $(shell $(CC) -print-file-name=libasan.so):libstdc++.so.6
sanitize: export PACKAGE_ENVIRONMENT = LD_PRELOAD=$(PRELOAD) ASAN_OPTIONS=$(ASAN_OPTIONS):detect_leaks=0 PYTHONMALLOC=malloc
sanitize:
	@$(MAKE) test BUILD=$(BUILD)/sanitize VENV=$(VENV) OPTIONS='$(OPTIONS) -DWEIGH_SANITIZE=ON'

# ThreadSanitizer itself fails on a stack of more than 65,536 calls, and on threads after a fork.
sanitize-threads: export TSAN_OPTIONS ?= exitcode=99:halt_on_error=1
sanitize-threads: export WEIGH_PROGRAMS ?= 100
sanitize-threads: export PYTEST_ADDOPTS += -m 'not slow' -k 'not (deep_nesting or tolerance_zero or endless_grounding or a_fork)'
sanitize-threads: export PACKAGE_ENVIRONMENT = LD_PRELOAD=$(shell $(CC) -print-file-name=libtsan.so)
sanitize-threads:
	@$(MAKE) test BUILD=$(BUILD)/threads VENV=$(VENV) OPTIONS='$(OPTIONS) -DWEIGH_SANITIZE_THREADS=ON'

# Threads lose counts of one line to each other, which can make gcov's sums negative.
coverage:
	@$(MAKE) test BUILD=$(BUILD)/coverage VENV=$(VENV) OPTIONS='$(OPTIONS) -DWEIGH_COVERAGE=ON'
	@tools/python-packages $(VENV) tools/requirements-lint.txt
	$(VENV)/bin/gcovr $(BUILD)/coverage --filter src/ --merge-lines --merge-mode-functions=merge-use-line-min \
	  --gcov-ignore-parse-errors=all --fail-under-line 90

lint-tools: test-tools
	@tools/debian-packages clang-format clang-tidy
	@tools/python-packages $(VENV) tools/requirements-lint.txt

# clang-tidy reads a file again only once it or one of its headers has changed.
TIDIED = $(patsubst %.c,$(BUILD)/tidy/%.ok,$(filter %.c,$(C_FILES)))
$(BUILD)/tidy/%.ok: %.c .clang-tidy
	@mkdir -p $(@D)
	@clang-tidy --quiet -p $(BUILD) $<
	@$(CC) -MM -MG -MP -MT $@ -Iinclude -Isrc -Itests $< >$@.d && touch $@
-include $(wildcard $(TIDIED:=.d))

lint: lint-tools
	@echo clang-format; clang-format --dry-run --Werror $(C_FILES)
	@echo clang-tidy; $(MAKE) --silent --jobs=$(JOBS) --keep-going $(TIDIED)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy --strict bench examples python/weigh tests

bench: all
	@cmake --build $(BUILD) --target circuit_bench
	python3 bench/run.py
	@$(MAKE) bench-cliffs bench-layers bench-training

bench-cliffs: test-tools
	@tools/python-packages $(VENV) tools/requirements-cliffs.txt
	@$(MAKE) all
	OPENBLAS_NUM_THREADS=1 PYTHONPATH=$(BUILD)/python $(VENV)/bin/python bench/cliffs.py

# SDDS names further circuits to time.
bench-layers: extras
	@tools/python-packages $(EXTRAS_VENV) tools/requirements-bench.txt
	@$(MAKE) all
	PYTHONPATH=$(BUILD)/python $(EXTRAS_VENV)/bin/python bench/layers.py $(SDDS)

bench-training: extras
	@$(MAKE) all
	PYTHONPATH=$(BUILD)/python $(EXTRAS_VENV)/bin/python bench/training.py $(TASKS)

# Without a device it only counts launches.
bench-gpu: extras
	@tools/python-packages $(EXTRAS_VENV) tools/requirements-bench.txt
	@$(MAKE) all
	PYTHONPATH=$(BUILD)/python $(EXTRAS_VENV)/bin/python bench/gpu.py $(TASKS)

install: all
	cmake --install $(BUILD)

clean:
	rm -rf $(BUILD)
