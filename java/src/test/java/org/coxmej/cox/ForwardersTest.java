package org.coxmej.cox;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Random;
import net.jqwik.api.Example;
import org.coxmej.Cohort;
import org.coxmej.Frailty;
import org.coxmej.Matrices;
import org.coxmej.genotype.Genotypes;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.SparseRows;
import org.coxmej.linalg.Vectors;
import org.coxmej.search.VarianceSearch;

/** A program written for release 0.1.0, under the names that its classes had then. */
@SuppressWarnings("deprecation")
class ForwardersTest {
  private static final int GROUPS = 6;
  private static final double[] VARIANCE = {0.5};

  private final Frailty study = new Frailty(60, GROUPS, new Random(4));

  private ClassicSolver solver() {
    var factors = List.of(new Recentering.Factor(0, GROUPS, false));
    var structure =
        new ClassicSolver.Structure(new BlockLayout(new int[0], GROUPS + 1), factors, false);
    return new ClassicSolver(
        study.model,
        study.covariance,
        structure,
        new NewtonControl(1e-13, 1e-14, 60),
        Frailty.ALONE);
  }

  @Example
  void theClassicSolverSearchesFitsAndRefines() {
    var objective = solver().objective(new double[1], 1, 30);
    var search =
        new VarianceSearch(
            sd -> objective.at(new double[] {sd[0] * sd[0]})[0], new double[] {0.4}, new int[] {0});
    assertTrue(search.converged() && search.evaluations() > 1);
    assertEquals(study.denseLaplace(1e-12 + Math.pow(search.point()[0], 2)), search.value(), 1e-6);

    ClassicFit fit = solver().fit(VARIANCE, new double[1]);
    assertEquals(study.denseLaplace(0.5), fit.integratedLogLikelihood(), 1e-7);
    assertEquals(0.5, fit.covarianceFactor().pivot(0), 1e-12);
    var refinement = new Refinement(fit, Refinement.Method.CONTROL, Frailty.ALONE);
    Refinement.Draws atMode =
        refinement.evaluate(new double[refinement.normalCount()], new double[] {1});
    assertEquals(study.at(fit.coefficients()).value(), atMode.logLikelihood[0], 1e-9);
  }

  @Example
  void theCeilingIsTheScoreBound() {
    double[] beta = solver().fit(new double[1], new double[1]).fixedEffects();
    Cohort.Likelihood dense = study.at(study.model.atZeroRandomEffects(beta));
    double[] score = Matrices.times(study.design.transpose(), dense.score());
    assertEquals(
        dense.value() + Vectors.dot(score, score, 0, GROUPS) / 4,
        solver().ceiling(beta).at(VARIANCE)[0],
        1e-9);
  }

  @Example
  void variancesAndScansEqualThoseUnderTheNewNames() {
    double[] coefficients = study.fit(0.5).coefficients();
    var posterior =
        new Posterior(study.model, study.covariance, VARIANCE, coefficients, Frailty.ALONE);
    var none = new SparseRows(1, GROUPS, new int[0], new int[0], new double[0]);
    var x = new SparseRows(1, 1, new int[1], new int[1], new double[] {1});
    var rows = new Posterior.Rows(none, none, x);
    double variance = Matrices.inverse(study.hessian(0.5, coefficients)).get(GROUPS, GROUPS);
    assertEquals(variance, posterior.variances(rows)[0], 1e-8);

    var moved = study.posterior(0.5, coefficients);
    assertEquals(
        new org.coxmej.inference.HazardVariance(moved, 0, 2)
            .of(new org.coxmej.inference.Posterior.Rows(none, none, x), 0, variance, 0, 2),
        new HazardVariance(posterior, 0, 2).of(rows, 0, variance, 0, 2));
    Genotypes genotypes = Genotypes.of(new double[] {0, 1, 2, 0, 1, 1}, GROUPS);
    assertArrayEquals(
        ScoreScan.of(moved, study.group, GROUPS).test(genotypes).variance,
        new ScoreScan(posterior, study.group, GROUPS).test(genotypes).variance);
  }
}
