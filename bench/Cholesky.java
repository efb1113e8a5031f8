import java.util.Arrays;
import java.util.Random;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Workers;

/** Prints the median GFLOP/s of a dense factorisation of order 4,000, on one thread and on two. */
public final class Cholesky {
  private static final int ORDER = 4000;

  private Cholesky() {}

  /** Takes no arguments. */
  public static void main(String[] arguments) {
    for (int threads = 1; threads <= 2; threads++) {
      try (Workers workers = new Workers(threads)) {
        double[] rates = new double[7];
        Arrays.setAll(rates, run -> rate(workers));
        Arrays.sort(rates);
        System.out.println(rates[rates.length / 2]);
      }
    }
  }

  private static double rate(Workers workers) {
    Random random = new Random(1);
    double[][] a = new double[ORDER][];
    for (int i = 0; i < ORDER; i++) {
      a[i] = random.doubles(ORDER).toArray();
      a[i][i] += ORDER;
    }
    long began = System.nanoTime();
    DenseLdl.factor(a, 1e-12, workers);
    long nanoseconds = System.nanoTime() - began;
    if (!Double.isFinite(DenseLdl.logDeterminant(a))) {
      throw new AssertionError("the factorisation failed");
    }
    return Math.pow(ORDER, 3) / 3 / nanoseconds;
  }
}
