# R's results for a simulated trial, which ../test_against_r.py expects. In this folder: Rscript trial.R
# Needs nlme, pbkrtest, numDeriv, car, psych and clubSandwich.
suppressMessages({library(nlme); library(Matrix); library(numDeriv); library(clubSandwich)})
set.seed(17)
n <- 36
d <- data.frame(participant = sprintf("p%02d", 1:n), group = rep(c("usual care", "training", "robot"), n / 3))
d$age <- round(runif(n, 45, 85))
d$sex <- sample(c("F", "M"), n, TRUE)
gain <- c("usual care" = 0, training = 0.12, robot = 0.05)[d$group]
d$v0 <- round(0.7 - 0.005 * (d$age - 65) + rnorm(n, 0, 0.2), 3)
d$v1 <- round(0.1 + 0.9 * d$v0 + gain + rnorm(n, 0, 0.07), 3)
d$v2 <- round(0.05 + d$v1 + rnorm(n, 0, 0.1), 3)
d$v1[c(4, 11, 30)] <- NA
d$v2[c(1, 2, 4, 9, 17, 22, 33)] <- NA
write.csv(d, "trial.csv", row.names = FALSE, na = "")
d$group <- relevel(factor(d$group), "usual care")

found <- list()
keep <- function(case, ...) found[[case]] <<- data.frame(case, name = names(c(...)), value = unname(c(...)))
keep_t <- function(case, b, se, df) keep(case, difference = b, low = b - qt(0.975, df) * se,
                                         high = b + qt(0.975, df) * se, p = 2 * pt(-abs(b / se), df), df = df)
long <- function(rows, visits) {
  each <- lapply(visits, function(v) data.frame(rows, visit = v, y = rows[[v]]))
  rows <- transform(subset(do.call(rbind, each), !is.na(y)), visit = factor(visit))
  rows[order(rows$participant, rows$visit), ]
}
# nlme fits the unstructured covariance. pbkrtest makes Kenward and Roger's adjustment with the expected information;
# that with the observed one comes from numerical derivatives.
keep_mixed <- function(case, formula, rows, term) {
  fit <- gls(formula, rows, corSymm(form = ~ as.integer(visit) | participant), varIdent(form = ~ 1 | visit))
  V <- getVarCov(fit, individual = names(which.max(table(rows$participant))))
  at <- as.integer(rows$visit)
  spread <- function(M) Matrix(unclass(M)[at, at] * outer(rows$participant, rows$participant, "=="), sparse = TRUE)
  G <- lapply(which(upper.tri(V, TRUE)), function(i) { E <- replace(0 * V, i, 1); spread(pmax(E, t(E))) })
  adjusted <- pbkrtest:::vcovAdj_internal(vcov(fit), list(Sigma = spread(V), G = G, n.ggamma = length(G)),
                                          model.matrix(formula, rows))
  L <- 1 * (names(coef(fit)) == term)
  keep(paste(case, "pbkrtest"), se = sqrt(sum(L * (adjusted %*% L))))

  X <- model.matrix(formula, rows)
  given <- function(part) function(entries) {
    P <- solve(as.matrix(Reduce(`+`, Map(`*`, entries, G))))
    Phi <- solve(t(X) %*% P %*% X)
    b <- Phi %*% t(X) %*% P %*% rows$y
    r <- rows$y - X %*% b
    c(reml = log(det(P) * det(Phi)) / 2 - sum(r * (P %*% r)) / 2, b = sum(L * b), variance = sum(L * (Phi %*% L)))[[part]]
  }
  entries <- V[upper.tri(V, TRUE)]
  curvature <- function(part) hessian(given(part), entries, method.args = list(d = 0.005))
  W <- solve(-curvature("reml"))
  scatter <- function(part) { slope <- grad(given(part), entries); sum(slope * (W %*% slope)) }
  plain <- given("variance")(entries)
  keep_t(case, coef(fit)[[term]], sqrt(plain - sum(W * curvature("variance")) / 2 + scatter("b")),
         2 * plain^2 / scatter("variance"))
}

two <- droplevels(subset(d, group != "robot"))
fit <- lm(v1 ~ group + v0 + age + sex, two)
keep_t("ancova", coef(fit)[[2]], sqrt(vcov(fit)[2, 2]), fit$df.residual)

for (v in c("v1", "v2")) for (g in c("training", "robot"))
  keep_mixed(paste("mixed", g, v), y ~ 0 + visit + visit:(group + v0 + age), long(d, c("v1", "v2")),
             paste0("visit", v, ":group", g))

rows <- long(transform(two, v0 = replace(v0, participant %in% c("p05", "p07"), NA)), c("v0", "v1", "v2"))
rows <- transform(rows, t1 = 1 * (group == "training" & visit == "v1"), t2 = 1 * (group == "training" & visit == "v2"))
keep_mixed("no baseline", y ~ 0 + visit + t1 + t2, rows, "t2")
keep_mixed("course", y ~ visit, long(d, c("v0", "v1", "v2")), "visitv2")

test <- oneway.test(v1 ~ group, d)
keep("welch", F = test$statistic[[1]], df_error = test$parameter[[2]], p = test$p.value)
complete <- as.matrix(na.omit(subset(d, group == "usual care")[c("v0", "v1", "v2")]))
test <- summary(car::Anova(lm(complete ~ 1), idata = data.frame(visit = factor(1:3)), idesign = ~visit, type = 3))
keep("within", epsilon = test$pval.adjustments[1, 1], p = test$pval.adjustments[1, 2])
test <- psych::ICC(complete, lmer = FALSE)$results[2, ]
keep("icc", icc = test$ICC, icc_low = test$`lower bound`, icc_high = test$`upper bound`)
fit <- lm(v0 ~ group + age + sex, two)
errors <- vcovCR(fit, cluster = two$participant, type = "CR2")
# The degrees of freedom allow each group its own variance.
spread <- ave(resid(fit)^2, two$group) / ave(1 - hatvalues(fit), two$group)
attr(errors, "target") <- lapply(split(spread, two$participant), as.matrix)
attr(errors, "inverse_var") <- FALSE
test <- coef_test(fit, errors)[2, ]
keep("hc2", difference = test$beta, low = test$beta - qt(0.975, test$df_Satt) * test$SE, p = test$p_Satt)

write.csv(transform(do.call(rbind, found), value = signif(value, 7)), "expected.csv", row.names = FALSE)
