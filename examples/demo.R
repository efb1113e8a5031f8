library(coxmej)

# Recurrent infections, with a random effect for each patient.
print(coxme(Surv(tstart, tstop, status) ~ treat + age + (1 | id), data = cgd))

# Age at onset in families, with effects that are correlated as the relatives' genes are.
kinship <- kinship_matrix(familystudy$id, familystudy$father, familystudy$mother)
cat("\n")
print(coxme(Surv(age, affected) ~ sex + smoker + (1 | id), familystudy, varlist = 2 * kinship))
