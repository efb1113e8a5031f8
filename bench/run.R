# Runs the named benchmarks, or all. Start it from the top of the checkout, on an idle machine.
suppressPackageStartupMessages(library(coxmej))
for (helper in Sys.glob("bench/helper-*.R")) source(helper)

benchmarks <- list(
  jobs = bench_jobs, speed = bench_speed, small = bench_small, scale = bench_scale,
  kernels = bench_kernels, methods = bench_methods, scan = bench_scan, accurate = bench_accurate,
  tt = bench_tt, smooth = bench_smooth, pedigree = bench_pedigree, risks = bench_risks,
  bootstrap = bench_bootstrap, degrees = bench_degrees, slopes = bench_slopes, dense = bench_dense,
  states = bench_states
)
wanted <- commandArgs(trailingOnly = TRUE)
if (length(wanted) == 0) wanted <- names(benchmarks)
wanted <- match.arg(wanted, names(benchmarks), several.ok = TRUE)

for (peer in c("coxme", "coxmeg", "kinship2")) {
  found <- is_peer_installed(peer)
  cat(peer, if (found) format(packageVersion(peer)) else "is not installed, and is left out", "\n")
}
cat("BLAS:", basename(sessionInfo()$BLAS), "\n")
for (name in wanted) benchmarks[[name]]()
