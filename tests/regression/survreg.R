# Writes survreg.json, the figures of R's survreg that the tests hold: Rscript survreg.R > survreg.json
library(survival)
motors <- transform(imotor, x = 11605 / (temp + 273.15), low = time, high = ifelse(status == 1, time, NA), n = 1)
counted <- aggregate(n ~ x + time + status, motors, sum)
counted <- transform(counted, low = time, high = ifelse(status == 1, time, NA))
trial <- transform(veteran, celltype = factor(as.character(celltype)), low = time, high = ifelse(status == 1, time, NA), n = 1)
monthly <- transform(trial, low = ifelse(status == 1, 30 * (ceiling(time / 30) - 1), time), high = 30 * ceiling(high / 30))
monthly$low[monthly$low == 0] <- NA
women <- transform(ovarian, low = futime, high = ifelse(fustat == 1, futime, NA), n = 1)
patient <- data.frame(celltype = "large", karno = 70, trt = 2)
cases <- list(
  motors = list(motors, "x", data.frame(x = 11605 / 403.15)),
  counted = list(counted, "x", data.frame(x = 11605 / 403.15)),
  veterans = list(trial, "celltype + log(karno) + factor(trt)", patient),
  monthly = list(monthly, "celltype + log(karno) + factor(trt)", patient),
  ovarian = list(women, "age + rx", data.frame(age = 60, rx = 2))
)
numbers <- function(values) paste0("[", paste(sprintf("%.12g", values), collapse = ", "), "]")
records <- c()
for (name in names(cases)) for (dist in c("weibull", "lognormal", "loglogistic")) {
  case <- cases[[name]]
  fit <- survreg(as.formula(paste("Surv(low, high, type = 'interval2') ~", case[[2]])), case[[1]], weights = n,
                 dist = dist, control = survreg.control(rel.tolerance = 1e-13, maxiter = 100))
  life <- predict(fit, case[[3]], type = "uquantile", p = c(0.1, 0.5), se.fit = TRUE)
  figures <- list(loglik = fit$loglik, coef = coef(fit), sigma = fit$scale, se = sqrt(diag(vcov(fit))),
                  log_life = life$fit, log_life_se = life$se.fit)
  fields <- paste0('"', names(figures), '": ', sapply(figures, numbers), collapse = ", ")
  records <- c(records, sprintf(' "%s %s": {%s}', name, dist, fields))
}
cat("{\n", paste(records, collapse = ",\n"), "\n}\n", sep = "")
