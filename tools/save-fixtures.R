# Saves one fit of each kind, and a finished scan, for later versions to read. Run it once when a
# stored format changes, and keep the earlier folders.
library(coxmej)
version <- paste0("format-", asNamespace("coxmej")$fit_format)
folder <- file.path("rpkg/tests/testthat/fixtures", version)
stopifnot(!dir.exists(folder))
dir.create(folder)

trial <- droplevels(multicentre[as.integer(multicentre$centre) <= 6, ])
people <- familystudy[familystudy$family <= 15, ]
related <- 2 * kinship_matrix(people$id, people$father, people$mother)
fits <- list(
  classic = coxme(Surv(months, relapse) ~ arm + strata(stage) + (1 | centre), trial),
  fast = coxme(Surv(months, relapse) ~ arm + (1 + arm | centre), trial, solver = "fast"),
  reml = coxme(Surv(months, relapse) ~ age + (1 | centre / arm), trial, reml = TRUE),
  accurate = coxme(Surv(months, relapse) ~ arm + (1 | centre), trial, integration = "accurate"),
  timed = coxme(Surv(months, relapse) ~ age + tt(age) + (1 | centre), trial,
    tt = function(x, t, ...) x * log(t), tt.times = 20
  ),
  timed_slope = coxme(Surv(months, relapse) ~ arm + (1 | centre) + (tt(age) | centre), trial,
    tt = function(x, t, ...) (x - 60) * log(t), integration = "accurate", tt.times = 10
  ),
  smooth = coxme(Surv(months, relapse) ~ pspline(age, df = 0) + (1 | centre), trial),
  robust = coxme(Surv(months, relapse) ~ arm + (1 | centre), trial, robust = TRUE),
  degrees = coxme(Surv(months, relapse) ~ arm + (1 + arm | centre), trial, ddf = "satterthwaite"),
  corrected = coxme(Surv(months, relapse) ~ arm + (1 | centre), trial,
    cluster = centre, ddf = "satterthwaite"
  ),
  slopes = coxme(Surv(age, affected) ~ smoker + (1 + smoker | id), people, varlist = related),
  pedigree = coxme(Surv(age, affected) ~ smoker + (1 | id), people[-3, ],
    varlist = relatedness(people$id, people$father, people$mother)
  ),
  kinship = coxme(Surv(age, affected) ~ smoker + (1 | id), people[-3, ], varlist = related),
  iterative = coxme(Surv(age, affected) ~ smoker + (1 | id), people[-3, ],
    varlist = as.matrix(related) + 0.02, solver = "iterative"
  ),
  linear = lmekin(age ~ smoker + (1 | id), people[-3, ], varlist = coxmeMlist(related)),
  linear_degrees = lmekin(age ~ smoker + (1 | family), people, ddf = "satterthwaite")
)
saved <- Map(function(fit, data) {
  list(fit = fit, data = data, printed = capture.output(print(fit)), predicted = predict(fit, data))
}, fits, rep(list(trial[1:20, ], people[1:20, ]), c(10, 6)))
saveRDS(saved, file.path(folder, "fits.rds"), compress = "xz")

set.seed(1)
genotypes <- matrix(rbinom(4 * nrow(people), 2, 0.3), ncol = 4, dimnames = list(people$id, 1:4))
scan <- coxme_scan(fits$kinship, genotypes, chunk_size = 2, output = file.path(folder, "scan"))
saveRDS(list(genotypes = genotypes, scan = scan), file.path(folder, "scan.rds"))

visits <- subset(survival::bladder1, stop > start & id <= 80)
visits$state <- factor(pmin(visits$status, 2), 0:2, c("censor", "tumour", "death"))
formulas <- list(Surv(start, stop, state) ~ treatment + (1 | id), 1:"tumour" ~ number)
joint <- coxme(formulas, visits, id = id, recurrent = "tumour", across = "scaled")
write_model(joint, file.path(folder, "states.json"))
saveRDS(file = file.path(folder, "states.rds"), compress = "xz", list(
  fit = joint, data = visits[1:2, ], printed = capture.output(print(joint)),
  marginal = survfit(joint, visits[1:2, ], marginal = TRUE)$pstate,
  typical = survfit(joint, visits[1:2, c("treatment", "number")], censor = FALSE)$pstate
))
