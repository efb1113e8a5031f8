package org.coxmej.survival;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Cohort;
import org.coxmej.Matrices;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

class BlockPairsTest {
  /** Ten levels in blocks, and two in the border. */
  private static final BlockLayout LAYOUT = new BlockLayout(new int[] {4, 1, 5}, 12);

  @Property(tries = 100, seed = "9")
  void productIsThatOfTheDenseBlocks(@ForAll long seed) {
    Random random = new Random(seed);
    Cohort cohort = new Cohort(50, random, false);
    int[] level = random.ints(cohort.size, 0, LAYOUT.size()).toArray();
    double[] eta = Matrices.normals(cohort.size, random);
    double[] v = Matrices.normals(LAYOUT.cornerSize(), random);
    double[] expected = new double[v.length];
    cohort
        .at(eta)
        .information()
        .each(
            (i, j, entry) -> {
              if (level[i] < v.length && LAYOUT.blockOf(level[i]) == LAYOUT.blockOf(level[j])) {
                expected[level[i]] += entry * v[level[j]];
              }
            });

    RiskSets sets = cohort.riskSets();
    var likelihood = new PartialLikelihood(sets, new Workers(1));
    likelihood.update(Vectors.gather(eta, sets.rows()));
    var terms = new PairTerms(likelihood);
    terms.update();
    var pairs = new BlockPairs(sets, LAYOUT, Vectors.gather(level, sets.rows()));
    double[] diagonal = new double[v.length];
    double[] product = new double[v.length];
    pairs.diagonal(terms, diagonal);
    pairs.multiply(terms, v, product);
    Arrays.setAll(product, j -> diagonal[j] * v[j] - product[j]);
    assertArrayEquals(expected, product, 1e-10);
  }
}
