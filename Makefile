# The targets that README.md and docs/start.md describe. Paths are relative, so the checkout may
# lie anywhere.

MAVEN ?= mvn -B -ntp
LIBRARY := build/library
JAR := rpkg/inst/java/coxmej.jar
TARBALL := build/coxmej_$(shell sed -n 's/^Version: //p' rpkg/DESCRIPTION).tar.gz
WITH_LIBRARY := R_LIBS="$$PWD/$(LIBRARY)$${R_LIBS:+:$$R_LIBS}"

# Outside the checkout, because conda's R does not run from a path with a space.
CURRENT_R ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/coxmej/current-r
CURRENT_LIBRARY := build/library-current
IN_CURRENT := R_LIBS="$$PWD/$(CURRENT_LIBRARY)$(CURRENT_LIBS:%=:%)" R_LIBS_USER=none \
  micromamba run -p "$(CURRENT_R)"

.PHONY: demo test grid test-current lint check dist install install-alias bench simulate java-example local clean
.NOTPARALLEL:

demo: setup-run local
	$(WITH_LIBRARY) Rscript examples/demo.R

test: setup-test local dist
	$(MAVEN) test
	$(WITH_LIBRARY) Rscript tests/run.R

# Every method on every pair of kinds of fit, of which `test` takes a sample. KINDS and CELLS may
# be patterns, as in `make grid KINDS=pspline CELLS=anova`.
grid: export COXMEJ_GRID := all
grid: export COXMEJ_GRID_KINDS := $(value KINDS)
grid: export COXMEJ_GRID_CELLS := $(value CELLS)
grid: setup-test local
	$(WITH_LIBRARY) Rscript -e 'testthat::test_dir("tests/testthat", "^grid$$", "summary", package = "coxmej", load_package = "installed", stop_on_warning = TRUE)'

# The same tests on today's R, its packages and Java. CURRENT_LIBS may name a further library.
test-current: dist
	cmp -s tools/current-r.yml "$(CURRENT_R)/current-r.yml" || \
	  micromamba create -y -p "$(CURRENT_R)" -f tools/current-r.yml > build/current-r.log
	cp tools/current-r.yml "$(CURRENT_R)"
	mkdir -p $(CURRENT_LIBRARY)
	$(IN_CURRENT) R CMD INSTALL -l $(CURRENT_LIBRARY) rpkg
	$(IN_CURRENT) $(MAVEN) test
	$(IN_CURRENT) Rscript tests/run.R

lint: setup-test local
	$(MAVEN) -q spotless:check
	$(MAVEN) -Plint compile
	sh tools/java-api.sh $(JAR) java/src/compat/api-*.txt
	$(WITH_LIBRARY) Rscript tools/lint.R

check: setup-check dist
	Rscript tools/check.R $(TARBALL)

# The source package: the jar, so that it installs without Maven, and the jar's sources.
dist: setup-test $(JAR)
	rm -rf build/coxmej
	mkdir -p build
	cp -R rpkg build/coxmej
	cp -R java build/coxmej/java
	sed 's|>java/|>|' pom.xml > build/coxmej/java/pom.xml
	cp LICENSE NOTICE build/coxmej/java
	cp NOTICE build/coxmej/inst
	cp NEWS.md build/coxmej
	cd build && R CMD build coxmej

# R passes over a library that does not exist.
install: setup-run $(JAR)
	if [ -n "$$R_LIBS" ]; then mkdir -p "$${R_LIBS%%:*}"; fi
	R CMD INSTALL rpkg

# COXME may name a library or a tarball with the real package, whose data sets are then copied.
install-alias: install
	Rscript tools/install-alias.R "$$COXME"

bench: setup-run local
	$(WITH_LIBRARY) Rscript bench/run.R $(PARTS)

simulate: setup-run local
	$(WITH_LIBRARY) Rscript bench/simulate-estimates.R
	$(WITH_LIBRARY) Rscript bench/simulate-accuracy.R
	$(WITH_LIBRARY) Rscript bench/simulate-iterative.R
	$(WITH_LIBRARY) Rscript bench/simulate-robust.R
	$(WITH_LIBRARY) Rscript bench/simulate-intervals.R
	$(WITH_LIBRARY) Rscript bench/simulate-degrees.R
	$(WITH_LIBRARY) Rscript bench/simulate-bootstrap.R
	$(WITH_LIBRARY) Rscript bench/simulate-risks.R
	$(WITH_LIBRARY) Rscript bench/simulate-groups.R
	$(WITH_LIBRARY) Rscript bench/simulate-states.R
	$(WITH_LIBRARY) Rscript bench/simulate-interaction.R
	$(WITH_LIBRARY) Rscript bench/simulate-scan.R laplace
	$(WITH_LIBRARY) Rscript bench/simulate-scan.R accurate

java-example: $(JAR)
	java -cp $(JAR) examples/SharedFrailty.java

local: $(JAR)
	mkdir -p $(LIBRARY)
	R CMD INSTALL -l $(LIBRARY) rpkg

setup-%:
	@sh tools/debian-setup.sh $*

$(JAR): pom.xml $(shell find java/src/main java/src/compat -type f)
	$(MAVEN) -q package -Dmaven.test.skip
	mkdir -p $(@D)
	cp target/coxmej.jar $@

clean:
	rm -rf build target rpkg/inst/java
