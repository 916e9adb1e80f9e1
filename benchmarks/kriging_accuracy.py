"""Automatic kriging against gstat on real samples; `scripts/benchmark kriging_accuracy`.

Five-fold validation, with the same folds for both. In each fold gstat fits a spherical, an
exponential, a Gaussian and a Matérn model; its best is the one with the lowest leave-one-out error
on that fold's training samples. The samples come with the R packages sp, gstat and fields.
"""

from __future__ import annotations

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from heatfield.core import kriging

GSTAT = """
suppressMessages({library(gstat); library(sp)}); folder <- commandArgs(TRUE)[1]
data(meuse, package = "sp"); data(jura, coalash, sic97, sic2004, walker, oxford, package = "gstat")
data(COmonthlyMet, NorthAmericanRainfall, ozone2, package = "fields")
km <- function(p) cbind(p[, 1] * 111.2 * cos(mean(p[, 2]) * pi / 180), p[, 2] * 111.2)
jura <- rbind(jura.pred, jura.val)[c("Xloc", "Yloc", "Cd", "Pb", "Ni")]
sets <- list(
  "Meuse, zinc" = meuse[c("x", "y", "zinc")], "Meuse, organic matter" = meuse[c("x", "y", "om")],
  "Jura, cadmium" = jura[1:3], "Jura, lead" = jura[c(1, 2, 4)], "Jura, nickel" = jura[c(1, 2, 5)],
  "Coal ash" = coalash[c("x", "y", "coalash")],
  "Swiss rain" = cbind(coordinates(sic_full), sic_full$rainfall),
  "German radiation" = sic.val[c("x", "y", "dayx")],
  "Walker Lake" = cbind(coordinates(walker), walker$V),
  "Oxford, magnesium" = oxford[c("XCOORD", "YCOORD", "MG1")],
  "Colorado, spring rain" = cbind(km(CO.loc), CO.ppt.MAM.climate),
  "Midwest ozone" = cbind(km(ozone2$lon.lat), ozone2$y[16, ]))
best <- function(s) {
  v <- variogram(z ~ 1, ~ x + y, s)
  fits <- lapply(c("Sph", "Exp", "Gau", "Mat"), function(m) suppressWarnings(
    fit.variogram(v, vgm(m), fit.kappa = m == "Mat", debug.level = 0)))
  errors <- sapply(fits, function(m) tryCatch({
    k <- variogramLine(m, dist_vector = as.matrix(dist(s[1:2])), covariance = TRUE)
    q <- solve(rbind(cbind(k / k[1, 1], 1), c(rep(1, nrow(s)), 0)))[1:nrow(s), 1:nrow(s)]
    mean((q %*% s$z / diag(q))^2)}, error = function(e) Inf))
  fits[[which.min(errors)]]
}
for (name in names(sets)) {
  s <- na.omit(setNames(as.data.frame(sets[[name]]), c("x", "y", "z")))
  s <- s[!duplicated(s[1:2]), ]
  set.seed(1); s$fold <- sample(rep_len(1:5, nrow(s))); s$gstat <- NA
  for (f in 1:5) s$gstat[s$fold == f] <- krige(z ~ 1, ~ x + y, s[s$fold != f, 1:3],
    s[s$fold == f, 1:2], best(s[s$fold != f, 1:3]), debug.level = 0)$var1.pred
  write.table(s, file.path(folder, name), row.names = FALSE, col.names = FALSE)
}
"""


def validate(path: Path) -> tuple[int, float, float, str]:
    """The samples, our RMSE over gstat's, the share within 1.645 errors, and the transforms."""
    x, y, values, folds, theirs = np.loadtxt(path).T
    ours, errors, transforms = np.empty(len(x)), np.empty(len(x)), set()
    for is_test in folds == np.unique(folds)[:, None]:
        known, targets = (each[~is_test] for each in (x, y, values)), (x[is_test], y[is_test])
        chosen = kriging(*known, transform="automatic", targets=targets, cell_size=np.ptp(x)).chosen
        ours[is_test], errors[is_test] = chosen["predicted"], chosen["error"]
        transforms.add(chosen["transform"])
    ratio = np.linalg.norm(ours - values) / np.linalg.norm(theirs - values)
    covered = np.mean(np.abs(ours - values) <= 1.645 * errors)
    return len(x), float(ratio), float(covered), ", ".join(sorted(transforms))


def main() -> None:
    print("| Data | Samples | RMSE over gstat's | In the 90% interval | Transform |")
    print("| --- " * 5 + "|")
    ratios = []
    with TemporaryDirectory() as folder:
        command = ["Rscript", "-", folder]
        subprocess.run(command, input=GSTAT, text=True, check=True, stdout=subprocess.DEVNULL)  # noqa: S603
        for path in sorted(Path(folder).iterdir()):
            count, ratio, covered, transforms = validate(path)
            ratios.append(ratio)
            print(f"| {path.name} | {count} | {ratio:.3f} | {covered:.1%} | {transforms} |")
    print(f"\nGeometric mean {np.exp(np.log(ratios).mean()):.3f}, worst {max(ratios):.3f}.")


if __name__ == "__main__":
    main()
