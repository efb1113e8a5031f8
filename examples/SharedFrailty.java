import java.util.Locale;
import java.util.Random;
import org.coxmej.CoxResult;
import org.coxmej.MixedCox;
import org.coxmej.RandomTerm;
import org.coxmej.survival.SurvivalData;

/** The engine without R: simulates a trial in 500 centres and fits a shared frailty model. */
public final class SharedFrailty {
  private static final int CENTRES = 500;
  private static final int PATIENTS = 20_000;

  private final double[] time = new double[PATIENTS];
  private final int[] status = new int[PATIENTS];
  private final int[] centre;
  private final double[] treated;

  /** Takes no arguments. */
  public static void main(String[] arguments) {
    SharedFrailty trial = new SharedFrailty(-0.5, 0.6);
    CoxResult fit =
        MixedCox.of(SurvivalData.of(trial.time, trial.status))
            .fixed(trial.treated)
            .random(RandomTerm.intercepts(trial.centre))
            .fit();
    double error = Math.sqrt(fit.fixedCovariance().get(0, 0));
    System.out.printf(Locale.ROOT, "treatment %.3f (se %.3f)%n", fit.fixedEffects()[0], error);
    System.out.printf(Locale.ROOT, "centre variance %.3f%n", fit.variances()[0]);
  }

  private SharedFrailty(double treatment, double deviation) {
    Random random = new Random(1);
    double[] effects =
        random.doubles(CENTRES).map(u -> deviation * random.nextGaussian()).toArray();
    centre = random.ints(PATIENTS, 0, CENTRES).toArray();
    treated = random.ints(PATIENTS, 0, 2).asDoubleStream().toArray();
    for (int i = 0; i < PATIENTS; i++) {
      double onset =
          random.nextExponential() / Math.exp(treatment * treated[i] + effects[centre[i]]);
      time[i] = Math.min(onset, 2);
      status[i] = onset <= 2 ? 1 : 0;
    }
  }
}
