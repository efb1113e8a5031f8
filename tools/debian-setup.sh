#!/bin/sh
# Installs the Debian packages that a make target needs: `run`, `test` or `check`.
# Does nothing where there is no apt-get, or where COXMEJ_NO_SETUP is set.
set -eu

run="r-base-dev r-cran-rjava r-cran-bdsmatrix r-cran-survival r-cran-matrix
  r-cran-nlme r-cran-generics r-cran-parallelly"
test="$run r-cran-testthat r-cran-lintr r-cran-lme4 r-cran-broom r-cran-car r-cran-emmeans
  r-cran-mice r-cran-multcomp r-cran-parameters r-cran-future r-cran-lmtest r-cran-tibble r-cran-bit64
  r-cran-data.table r-cran-haven r-cran-withr r-cran-remotes r-cran-knitr
  r-cran-sandwich r-cran-performance r-cran-ggeffects r-cran-boot r-cran-lmertest
  r-cran-ggplot2 r-cran-rmarkdown pandoc plink1.9 plink2 git locales-all"
check="$test qpdf tidy devscripts texlive-latex-base texlive-latex-recommended
  texlive-fonts-recommended"

case "${1:-}" in
  run) wanted=$run ;;
  test) wanted=$test ;;
  check) wanted=$check ;;
  *) echo "usage: $0 run|test|check" >&2; exit 2 ;;
esac

if [ -n "${COXMEJ_NO_SETUP:-}" ] || ! command -v apt-get >/dev/null; then exit 0; fi

missing=""
for package in $wanted; do
  dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
    missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing"
as_root=""
[ "$(id -u)" -eq 0 ] || as_root=sudo
$as_root apt-get update -qq
# shellcheck disable=SC2086 # The list is split on purpose.
$as_root env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends $missing >/dev/null
