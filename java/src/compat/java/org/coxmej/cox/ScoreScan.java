package org.coxmej.cox;

import org.coxmej.genotype.Genotypes;

/**
 * The name that release 0.1.0 gave this class.
 *
 * @deprecated Use {@link org.coxmej.scan.ScoreScan}.
 */
@Deprecated
public final class ScoreScan {
  public static final class Results {
    public final double[] frequency;
    public final int[] missing;
    public final double[] score;
    public final double[] variance;
    public final double[] upperDeviate;
    public final double[] lowerDeviate;

    private Results(org.coxmej.scan.ScoreScan.Results moved) {
      frequency = moved.frequency;
      missing = moved.missing;
      score = moved.score;
      variance = moved.variance;
      upperDeviate = moved.upperDeviate;
      lowerDeviate = moved.lowerDeviate;
    }
  }

  private final org.coxmej.scan.ScoreScan target;

  public ScoreScan(Posterior nullFit, int[] personOfRow, int people) {
    target = new org.coxmej.scan.ScoreScan(nullFit.target, personOfRow, people);
  }

  public Results test(Genotypes genotypes) {
    return new Results(target.test(genotypes));
  }
}
