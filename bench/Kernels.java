import java.util.Arrays;
import java.util.Random;
import org.coxmej.linalg.DenseInverse;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.SingleSquare;
import org.coxmej.linalg.Workers;

/** Prints the median seconds of a dense factorisation, its inverse, and a block product. */
public final class Kernels {
  private static final int ROUNDS = 9;

  private Kernels() {}

  /** Takes the order of the matrix, and the number of vectors in the product. */
  public static void main(String[] arguments) {
    int order = Integer.parseInt(arguments[0]);
    double[][] vectors = new double[Integer.parseInt(arguments[1])][];
    Random random = new Random(1);
    Arrays.setAll(vectors, k -> random.doubles(order).toArray());
    double[][] matrix = new double[order][];
    SingleSquare single = new SingleSquare(order);
    for (int i = 0; i < order; i++) {
      matrix[i] = random.doubles(order).toArray();
      matrix[i][i] += order;
      single.append(matrix[i]);
    }
    double[][] seconds = new double[3][ROUNDS];
    try (Workers workers = new Workers(2)) {
      for (int round = 0; round < ROUNDS; round++) {
        double[][] a = Arrays.stream(matrix).map(double[]::clone).toArray(double[][]::new);
        seconds[0][round] = secondsOf(() -> DenseLdl.factor(a, 1e-12, workers));
        seconds[1][round] = secondsOf(() -> DenseInverse.invert(a, workers));
        seconds[2][round] = secondsOf(() -> single.times(vectors, workers));
      }
    }
    for (double[] own : seconds) {
      Arrays.sort(own);
      System.out.println(own[ROUNDS / 2]);
    }
  }

  private static double secondsOf(Runnable task) {
    long began = System.nanoTime();
    task.run();
    return (System.nanoTime() - began) / 1e9;
  }
}
