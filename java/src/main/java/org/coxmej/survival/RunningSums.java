package org.coxmej.survival;

/** {@link RangeSums} when every row is at risk from the start of its segment. */
final class RunningSums implements RangeSums {
  private final RiskSets sets;
  private final double[] cumulativeByRow;
  private final double[] cumulativeByTime;

  RunningSums(RiskSets sets) {
    this.sets = sets;
    cumulativeByRow = new double[sets.rowCount()];
    cumulativeByTime = new double[sets.timeCount()];
  }

  // Flat loops with a look-up after them: a loop over each time's few rows mispredicts its end.
  @Override
  public void overRiskSets(double[] byRow, double[] byTime) {
    int[] firstRow = sets.firstRow;
    for (int segment = 0; segment < sets.segmentCount(); segment++) {
      int from = firstRow[sets.segmentStart[segment]];
      double sum = 0;
      for (int i = firstRow[sets.segmentStart[segment + 1]] - 1; i >= from; i--) {
        sum += byRow[i];
        cumulativeByRow[i] = sum;
      }
    }
    for (int k = 0; k < byTime.length; k++) {
      byTime[k] = cumulativeByRow[firstRow[k]];
    }
  }

  @Override
  public void overFollowUp(double[] byTime, double[] byRow) {
    for (int segment = 0; segment < sets.segmentCount(); segment++) {
      int to = sets.segmentStart[segment + 1];
      double sum = 0;
      for (int k = sets.segmentStart[segment]; k < to; k++) {
        sum += byTime[k];
        cumulativeByTime[k] = sum;
      }
    }
    int[] exit = sets.exit;
    for (int i = 0; i < byRow.length; i++) {
      byRow[i] = cumulativeByTime[exit[i]];
    }
  }
}
