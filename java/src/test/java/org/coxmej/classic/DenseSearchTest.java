package org.coxmej.classic;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Matrices;
import org.coxmej.MixedCox;
import org.coxmej.RandomTerm;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.FastSearch;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.SurvivalData;

/** The dense search against the fast solver's. */
class DenseSearchTest {
  private static CoxProblem study(int groups, double sd, boolean restricted, Random random) {
    int rows = 10 * groups;
    int[] group = IntStream.range(0, rows).map(row -> row % groups).toArray();
    double[] x = Matrices.normals(rows, random);
    double[] effects = Matrices.normals(groups, random);
    double[] time =
        IntStream.range(0, rows)
            .mapToDouble(i -> random.nextExponential() / Math.exp(x[i] + sd * effects[group[i]]))
            .toArray();
    int[] status = random.ints(rows, 0, 4).map(Integer::signum).toArray();
    return MixedCox.of(SurvivalData.of(time, status))
        .fixed(x)
        .random(RandomTerm.intercepts(group))
        .restricted(restricted)
        .prepare(new Workers(1));
  }

  @Property(tries = 30, seed = "3")
  void findsTheSameMaximum(@ForAll long seed, @ForAll boolean alike, @ForAll boolean restricted) {
    CoxProblem problem = study(12, alike ? 0 : 0.8, restricted, new Random(seed));
    CoxFit fast = FastSearch.run(problem, 0, null).solve().fit();
    CoxFit dense = DenseSearch.solve(problem).orElseThrow().fit();
    assertEquals(fast.integratedLogLikelihood(), dense.integratedLogLikelihood(), 1e-4);
    assertArrayEquals(fast.coefficients(), dense.coefficients(), 2e-3);
  }

  @Example
  void leavesManyGroupsToTheFastSolver() {
    assertTrue(DenseSearch.solve(study(200, 0.5, false, new Random(1))).isEmpty());
  }
}
