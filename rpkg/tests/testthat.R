library(testthat)
library(coxmej)

test_check("coxmej")
