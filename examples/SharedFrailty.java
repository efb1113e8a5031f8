import java.util.Locale;
import java.util.Random;
import org.coxmej.covariance.GroupedCovariance;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.FastSolver;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.search.VarianceSearch;
import org.coxmej.survival.RiskSets;
import org.coxmej.survival.SurvivalData;
import org.coxmej.survival.Ties;

/** The engine without R: simulates a trial in 500 centres and fits a shared frailty model. */
public final class SharedFrailty {
  private static final int CENTRES = 500;
  private static final int PATIENTS = 20_000;

  private SharedFrailty() {}

  /** Takes no arguments. */
  public static void main(String[] arguments) {
    CoxModel model = simulate(-0.5, 0.6);
    try (Workers workers = new Workers(Runtime.getRuntime().availableProcessors())) {
      var covariance = new GroupedCovariance(CENTRES, 1);
      var solver =
          new FastSolver(model, covariance, new double[1], FastSolver.Options.DEFAULT, workers);
      // The search runs on the standard deviation, and the covariance takes the variance.
      var search =
          new VarianceSearch(sd -> solver.at(squared(sd))[0], new double[] {0.4}, new int[] {0});
      double[] variance = squared(search.point());
      CoxFit fit = solver.fit(variance);
      double error = Math.sqrt(fit.fixedCovariance().get(0, 0));
      System.out.printf(Locale.ROOT, "treatment %.3f (se %.3f)%n", fit.fixedEffects()[0], error);
      System.out.printf(Locale.ROOT, "centre variance %.3f%n", variance[0]);
    }
  }

  private static double[] squared(double[] deviation) {
    return new double[] {deviation[0] * deviation[0]};
  }

  private static CoxModel simulate(double treatment, double deviation) {
    Random random = new Random(1);
    double[] effects =
        random.doubles(CENTRES).map(u -> deviation * random.nextGaussian()).toArray();
    int[] centre = random.ints(PATIENTS, 0, CENTRES).toArray();
    double[] treated = random.ints(PATIENTS, 0, 2).asDoubleStream().toArray();
    double[] time = new double[PATIENTS];
    int[] status = new int[PATIENTS];
    for (int i = 0; i < PATIENTS; i++) {
      double onset =
          random.nextExponential() / Math.exp(treatment * treated[i] + effects[centre[i]]);
      time[i] = Math.min(onset, 2);
      status[i] = onset <= 2 ? 1 : 0;
    }
    // Each row of Z has one entry: a 1 in the column of its centre.
    var z =
        new SlotMatrix(
            PATIENTS, CENTRES, new int[][] {centre}, new double[][] {Vectors.filled(PATIENTS, 1)});
    var sets = new RiskSets(SurvivalData.of(time, status), Ties.EFRON);
    return CoxModel.of(sets, z, new double[][] {treated}, new double[PATIENTS]);
  }
}
