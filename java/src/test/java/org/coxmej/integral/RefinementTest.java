package org.coxmej.integral;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Frailty;
import org.coxmej.Matrices;
import org.coxmej.cox.CoxFit;
import org.coxmej.linalg.Vectors;

/** With two groups only their difference matters, so the true integral is one over a line. */
class RefinementTest {
  private static final double VARIANCE = 2;
  private static final int DRAWS = 40_000;
  private static final int DF = 4;

  private static double trueIntegral(Frailty study, double beta) {
    double deviation = Math.sqrt(2 * VARIANCE);
    double step = 0.05;
    double sum = 0;
    for (int k = -160; k <= 160; k++) {
      double u = k * step;
      sum += Math.exp(study.at(new double[] {deviation * u, 0, beta}).value() - u * u / 2);
    }
    return Math.log(sum * step / Math.sqrt(2 * Math.PI));
  }

  @Property(tries = 12, seed = "14")
  void theCorrectionLeadsToTheTrueIntegral(@ForAll long seed, @ForAll Refinement.Method method) {
    Random random = new Random(seed);
    Frailty study = new Frailty(8, 2, random);
    CoxFit fit = study.fit(VARIANCE);
    var refinement = new Refinement(fit, method, Frailty.ALONE);
    boolean direct = method == Refinement.Method.DIRECT;
    double[] scales = new double[DRAWS];
    Arrays.setAll(scales, k -> direct ? 1 : tScale(random));
    var draws =
        refinement.evaluate(Matrices.normals(DRAWS * refinement.normalCount(), random), scales);
    LaplaceError error =
        direct
            ? LaplaceError.ofDirectDraws(fit, draws)
            : LaplaceError.ofControlDraws(fit, draws, DF);

    double beta = fit.fixedEffects()[0];
    double[] last = {draws.effects[2 * DRAWS - 2], draws.effects[2 * DRAWS - 1], beta};
    assertEquals(study.at(last).value(), draws.logLikelihood[DRAWS - 1], 1e-9);
    assertEquals(Vectors.dot(last, last, 0, 2) / VARIANCE / 2, draws.penalty[DRAWS - 1], 1e-9);
    assertEquals(
        trueIntegral(study, beta) - fit.integratedLogLikelihood(),
        error.correction(),
        4 * error.standardError());
    assertTrue(error.standardError() < (direct ? 0.01 : 0.002));
  }

  private static double tScale(Random random) {
    double[] normals = Matrices.normals(DF, random);
    return Math.sqrt(DF / Vectors.dot(normals, normals));
  }
}
