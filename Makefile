PG_CONFIG ?= pg_config
CARGO_TARGET_DIR ?= target
export PG_CONFIG CARGO_TARGET_DIR
# Where scripts/setup puts Rust on a machine that has none.
export PATH := $(HOME)/.cargo/bin:$(PATH)

# Expanded late: on a new machine pg_config exists only after scripts/setup has run.
pg = $(shell $(PG_CONFIG) $(1))
PG_MAJOR = $(shell $(PG_CONFIG) --version | sed -E 's/^[^0-9]*([0-9]+).*/\1/')
CARGO = PGRX_PG_CONFIG_PATH="$$(command -v $(PG_CONFIG))" cargo
LIBRARY = $(CARGO_TARGET_DIR)/release/libpg_seam.so
SOURCES = Cargo.toml Cargo.lock $(shell find src -name '*.rs')
BUILT_FOR = $(CARGO_TARGET_DIR)/built-for
PYTHON = $(CARGO_TARGET_DIR)/venv/bin/python
EXTENSION_DIR = $(DESTDIR)$(call pg,--sharedir)/extension
LIBRARY_DIR = $(DESTDIR)$(call pg,--pkglibdir)

.PHONY: all install uninstall deb demo map test test-all lint bench digest fuzz check-majors pictures clean FORCE

all: $(LIBRARY)

# Changes when PG_CONFIG names another server. With it, `sudo make install` needs no cargo.
$(BUILT_FOR): FORCE
	@command -v $(PG_CONFIG) >/dev/null || scripts/setup --check build
	@mkdir -p $(@D)
	@$(PG_CONFIG) --version --includedir-server | cmp -s - $@ || $(PG_CONFIG) --version --includedir-server >$@

$(LIBRARY): $(SOURCES) $(BUILT_FOR)
	@scripts/setup --check build
	$(CARGO) build --release --locked --features pg$(PG_MAJOR)
	@touch $@

install: $(LIBRARY)
	install -d '$(LIBRARY_DIR)' '$(EXTENSION_DIR)'
	install -m 755 $(LIBRARY) '$(LIBRARY_DIR)/pg_seam.so'
	install -m 644 pg_seam.control sql/pg_seam--*.sql '$(EXTENSION_DIR)'

uninstall:
	rm -f '$(LIBRARY_DIR)/pg_seam.so' '$(EXTENSION_DIR)/pg_seam.control' '$(EXTENSION_DIR)'/pg_seam--*.sql

deb:
	@scripts/setup build deb
	@$(MAKE) --no-print-directory all
	@scripts/build-deb

# FILE, LAYER and TOLERANCE reach the script through the environment.
demo:
	@scripts/setup build server $(if $(FILE),ogr)
	@$(MAKE) --no-print-directory all
	@scripts/with-postgres demo/run

# So do FILE, LAYER, PARENTS, MAX_ZOOM and PORT.
map:
	@scripts/setup build server python maplibre $(if $(FILE),ogr)
	@$(MAKE) --no-print-directory all
	@scripts/with-postgres demo/map/run

# TESTS picks some, which then run one after another.
PYTEST = $(PYTHON) -m pytest $(or $(TESTS),--numprocesses=auto --maxprocesses=4 --dist=loadfile)

test: CHOICE = -m 'not long'
test-all: export SEAM_EFFORT ?= 5
test test-all:
	@scripts/setup build server python ogr deb maplibre chromium
	@$(MAKE) --no-print-directory all
	cargo test --locked
	scripts/with-postgres $(PYTEST) $(CHOICE)

lint:
	@scripts/setup build python lint
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	$(CARGO) clippy --locked --all-targets --features pg$(PG_MAJOR) -- -D warnings
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy
	shellcheck .ci/run demo/pictures demo/reading.sh demo/run demo/map/run examples/shards/run scripts/*

bench:
	@scripts/setup build server python ogr mapshaper tippecanoe
	@$(MAKE) --no-print-directory all
	scripts/with-postgres $(PYTHON) -m bench $(ONLY)

digest:
	@scripts/setup build server python
	@$(MAKE) --no-print-directory all
	@scripts/with-postgres $(PYTHON) -m bench.digest $(ONLY)

fuzz:
	@scripts/setup build
	scripts/fuzz $(ONLY)

check-majors:
	@scripts/setup build python
	@scripts/check-majors

pictures:
	@scripts/setup build server python ogr maplibre chromium
	@$(MAKE) --no-print-directory all
	scripts/with-postgres demo/pictures

clean:
	rm -rf '$(CARGO_TARGET_DIR)'
