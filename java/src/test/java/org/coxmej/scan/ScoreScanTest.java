package org.coxmej.scan;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Cohort;
import org.coxmej.Frailty;
import org.coxmej.Matrices;
import org.coxmej.genotype.Genotypes;
import org.coxmej.linalg.Vectors;

@SuppressWarnings("deprecation")
class ScoreScanTest {
  private static final int ROWS = 80;
  private static final int PEOPLE = 40;
  private static final double VARIANCE = 0.5;

  /** Each person has two rows. The first variant lacks a call, and the second is constant. */
  @Property(tries = 40, seed = "13")
  void scoreAndVarianceAreTheDenseOnes(@ForAll long seed) {
    Random random = new Random(seed);
    Frailty study = new Frailty(ROWS, 8, random);
    double[] coefficients = study.fit(VARIANCE).coefficients();
    double[] dosages =
        IntStream.range(0, 2 * PEOPLE)
            .mapToDouble(k -> k < PEOPLE ? random.nextInt(3) : 1)
            .toArray();
    double mean = Arrays.stream(dosages, 1, PEOPLE).average().orElseThrow();
    dosages[0] = Double.NaN;
    int[] person = IntStream.range(0, ROWS).map(i -> i % PEOPLE).toArray();
    // The class of release 0.1.0 takes a matrix, and hands it to this package's.
    var results =
        org.coxmej.cox.ScoreScan.of(study.posterior(VARIANCE, coefficients), person, PEOPLE)
            .test(Genotypes.of(dosages, PEOPLE));

    double[] g = IntStream.of(person).mapToDouble(k -> k == 0 ? mean : dosages[k]).toArray();
    Cohort.Likelihood dense = study.at(coefficients);
    double[] weighted = Matrices.times(dense.information(), g);
    double[] cross = Matrices.times(study.design.transpose(), weighted);
    double[] solved =
        Matrices.times(Matrices.inverse(study.hessian(VARIANCE, coefficients)), cross);
    assertEquals(Vectors.dot(g, dense.score()), results.score[0], 1e-8);
    assertEquals(Vectors.dot(g, weighted) - Vectors.dot(cross, solved), results.variance[0], 1e-6);
    assertEquals(mean / 2, results.frequency[0], 1e-12);
    assertEquals(1, results.missing[0]);
    assertTrue(Double.isNaN(results.score[1]));
  }
}
