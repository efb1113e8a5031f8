package org.coxmej.classic;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Cohort;
import org.coxmej.Matrices;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.GroupedCovariance;
import org.coxmej.covariance.JointCovariance;
import org.coxmej.covariance.ScaledCovariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.NewtonControl;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.pedigree.Pedigree;

/** The classic solver's sparse steps, against its steps with dense blocks. */
class PedigreeStepsTest {
  private static final int FAMILY_SIZE = 81;
  private static final int CENTRES = 3;
  private static final Workers ALONE = new Workers(1);

  /** Some people have two rows. A random centre effect, if any, lies in the border. */
  private static final class Study {
    final CoxModel model;
    final Covariance covariance;
    final ClassicSolver.Structure structure;

    Study(int families, boolean centres, Random random) {
      int people = families * FAMILY_SIZE;
      int rows = people + people / 4;
      int[] person = IntStream.range(0, rows).map(i -> i % people).toArray();
      int[] centre = random.ints(rows, people, people + CENTRES).toArray();
      int[][] columns = centres ? new int[][] {person, centre} : new int[][] {person};
      double[][] ones = new double[columns.length][];
      Arrays.fill(ones, Vectors.filled(rows, 1));
      int q = people + (centres ? CENTRES : 0);
      double[][] x = {Matrices.normals(rows, random)};
      var z = new SlotMatrix(rows, q, columns, ones);
      model = CoxModel.of(new Cohort(rows, random, false).riskSets(), z, x, new double[rows]);
      Covariance kinship = new ScaledCovariance(kinship(people, random), ALONE);
      covariance =
          centres
              ? JointCovariance.of(
                  List.of(kinship, new GroupedCovariance(CENTRES, 1)),
                  List.of(
                      IntStream.range(0, people).toArray(), IntStream.range(people, q).toArray()))
              : kinship;
      int[] blocks = IntStream.generate(() -> FAMILY_SIZE).limit(families).toArray();
      var factors = List.of(new Recentering.Factor(0, people, false));
      structure = new ClassicSolver.Structure(new BlockLayout(blocks, q + 1), factors, false);
    }

    /** Each child has an earlier relative, and someone who married in, as parents. */
    private static SparseSymmetric kinship(int people, Random random) {
      int[] none = IntStream.generate(() -> -1).limit(people).toArray();
      int[] father = none.clone();
      int[] mother = none.clone();
      for (int i = 0; i < people; i++) {
        int place = i % FAMILY_SIZE;
        if (place > 0 && place % 2 == 0) {
          father[i] = i - 2 * (1 + random.nextInt(place / 2));
          mother[i] = i - 1;
        }
      }
      return new Pedigree(father, mother, none).kinship(ALONE);
    }

    double[] parameters(double variance) {
      return Vectors.filled(covariance.parameterCount(), variance);
    }

    ClassicNewton loop(boolean sparse) {
      var plan = SparseStep.Plan.of(model, structure.layout(), covariance.pattern(), ALONE);
      assertNotNull(plan);
      return new ClassicNewton(
          model, covariance, structure, sparse ? plan : null, NewtonControl.DEFAULT, ALONE);
    }

    boolean stepsSparsely(double variance) {
      KeptSystem system = loop(true).system;
      covariance.precision(parameters(variance), system.precision.values(), ALONE);
      system.moveTo(new double[model.coefficientCount()], null);
      return system.findSparseStep(0, new double[model.coefficientCount()]);
    }

    void assertSameAsDense(double variance, int passes) {
      double[] at = parameters(variance);
      double[] first = model.atZeroRandomEffects(new double[] {0.2});
      ClassicNewton dense = loop(false);
      ClassicNewton sparse = loop(true);
      assertEquals(
          dense.evaluate(at, first, null, passes, passes),
          sparse.evaluate(at, first, null, passes, passes),
          1e-7);
      assertEquals(dense.fit(at, first), sparse.fit(at, first), 1e-7);
      assertEquals(dense.passes, sparse.passes);
      assertArrayEquals(dense.coefficients, sparse.coefficients, 1e-7);
    }
  }

  @Property(tries = 30, seed = "10")
  void sparseStepsEndWhereDenseOnesDo(@ForAll long seed, @ForAll boolean centres) {
    Random random = new Random(seed);
    Study study = new Study(random.nextInt(12, 25), centres, random);
    double variance = Math.exp(random.nextDouble(-6, 1));
    assertTrue(study.stepsSparsely(variance));
    study.assertSameAsDense(variance, random.nextInt(1, 6));
  }

  @Example
  void denseStepsTakeOverWhenOneFamilyIsMuchOfTheData() {
    Study study = new Study(2, false, new Random(1));
    assertFalse(study.stepsSparsely(2));
    study.assertSameAsDense(2, 4);
  }

  @Example
  void resultDoesNotDependOnTheThreads() {
    Study study = new Study(300, false, new Random(2));
    try (Workers two = new Workers(2)) {
      assertArrayEquals(
          solver(study, ALONE).fit(study.parameters(1), new double[1]).coefficients(),
          solver(study, two).fit(study.parameters(1), new double[1]).coefficients());
    }
  }

  private static ClassicSolver solver(Study study, Workers workers) {
    return new ClassicSolver(
        study.model, study.covariance, study.structure, NewtonControl.DEFAULT, workers);
  }
}
