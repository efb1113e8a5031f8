package org.coxmej.scan;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class SaddlepointTest {
  @Test
  void onePoissonCountHasItsClosedForm() {
    double mean = 1.5;
    double count = 9;
    double w = Math.sqrt(2 * (count * Math.log(count / mean) - count + mean));
    double v = Math.log(count / mean) * Math.sqrt(count);
    Saddlepoint tails = new Saddlepoint(new double[] {1}, new double[] {mean}, mean);
    assertEquals(w + Math.log(v / w) / w, tails.deviate(count - mean), 1e-5);
    assertEquals(Double.NEGATIVE_INFINITY, tails.deviate(-2 * mean));
  }
}
