# Short names for CMake and the test tools.  Settings go on the command line: make BUILD=out OPTIONS=-DWEIGH_STATIC=OFF
BUILD ?= build
PREFIX ?= /usr/local
JOBS ?= $(shell nproc)
OPTIONS ?=

BUILD_PACKAGES = gcc libc6-dev cmake libgmp-dev zlib1g-dev liblzma-dev
TEST_PACKAGES = $(BUILD_PACKAGES) libcmocka-dev pkgconf python3 python3-venv
VENV ?= $(abspath $(BUILD))/venv
C_FILES = $(shell find bench cli include src tests -name '*.[ch]')
MAKEFLAGS += --no-print-directory
export WEIGH = $(abspath $(BUILD))/weigh

.PHONY: all configure demo test sanitize lint bench install clean test-tools

all: configure
	@cmake --build $(BUILD) --parallel $(JOBS)

configure:
	@tools/debian-packages --check $(BUILD_PACKAGES)
	@cmake -S . -B $(BUILD) --log-level=WARNING -DCMAKE_INSTALL_PREFIX=$(abspath $(PREFIX)) $(OPTIONS)

demo:
	@tools/debian-packages $(BUILD_PACKAGES)
	@$(MAKE) all
	$(BUILD)/weigh run examples/luhn.wg

test-tools:
	@tools/debian-packages $(TEST_PACKAGES)
	@tools/python-packages $(VENV) tools/requirements-test.txt

test: test-tools
	@$(MAKE) all
	@cmake --build $(BUILD) --parallel $(JOBS) --target unit_tests
	cd $(BUILD) && ctest --output-on-failure --parallel $(JOBS)
	$(VENV)/bin/python -m pytest -q tests

# A sanitizer's own exit status, 1, would pass for a refused model.  Runs are slow, so it tries fewer
# programs, and leaves out the tests that go all the way to a limit.
sanitize: export ASAN_OPTIONS ?= exitcode=99
sanitize: export UBSAN_OPTIONS ?= exitcode=99:print_stacktrace=1
sanitize: export WEIGH_PROGRAMS ?= 100
sanitize: export PYTEST_ADDOPTS += --ignore=tests/language/test_limits.py
sanitize:
	@$(MAKE) test BUILD=$(BUILD)/sanitize VENV=$(VENV) OPTIONS='$(OPTIONS) -DWEIGH_SANITIZE=ON'

lint: test-tools
	@tools/debian-packages clang-format clang-tidy
	@tools/python-packages $(VENV) tools/requirements-lint.txt
	@$(MAKE) configure
	@echo clang-format; clang-format --dry-run --Werror $(C_FILES)
	@echo clang-tidy; find bench cli src tests -name '*.c' | xargs -n 2 -P $(JOBS) clang-tidy --quiet -p $(BUILD)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy --strict bench tests

bench: all
	@cmake --build $(BUILD) --target circuit_bench
	python3 bench/run.py

install: all
	cmake --install $(BUILD)

clean:
	rm -rf $(BUILD)
