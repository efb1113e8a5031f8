package org.coxmej.survival;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Cohort;
import org.coxmej.Matrices;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;

class PartialLikelihoodTest {
  @Property(tries = 300, seed = "5")
  void runningSumsEqualTheLoopOverEvents(@ForAll long seed, @ForAll boolean extreme) {
    Random random = new Random(seed);
    Cohort cohort = new Cohort(random.nextInt(3, 60), random);
    double[] eta = Matrices.normals(cohort.size, random);
    Vectors.scale(eta, extreme ? 12 : 1, 0, eta.length);
    Cohort.Likelihood dense = cohort.at(eta);

    RiskSets sets = cohort.riskSets();
    int[] rows = sets.rows();
    PartialLikelihood likelihood = new PartialLikelihood(sets, new Workers(1));
    assertEquals(dense.value(), likelihood.update(Vectors.gather(eta, rows)), 1e-9);
    double[] result = new double[rows.length];
    likelihood.score(result);
    assertArrayEquals(Vectors.gather(dense.score(), rows), result, 1e-9);
    double[] v = Matrices.normals(cohort.size, random);
    new InformationProduct(likelihood).multiply(Vectors.gather(v, rows), result);
    assertArrayEquals(Vectors.gather(Matrices.times(dense.information(), v), rows), result, 1e-8);
  }

  @Test
  void dataAreChecked() {
    double[] times = {1, 2};
    SurvivalData data = SurvivalData.of(times, new int[] {1, 0});
    List<Executable> faults =
        List.of(
            () -> SurvivalData.of(times, new int[] {1}),
            () -> SurvivalData.of(times, new int[] {1, 2}),
            () -> SurvivalData.of(new double[] {1, Double.NaN}, new int[] {1, 1}),
            () -> data.withEntry(new double[] {0, 3}),
            () -> data.withStrata(new int[] {0, -1}),
            () -> data.withWeights(new double[] {1, 0}));
    faults.forEach(fault -> assertThrows(IllegalArgumentException.class, fault));
  }
}
