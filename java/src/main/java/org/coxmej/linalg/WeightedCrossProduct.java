package org.coxmej.linalg;

import java.util.ArrayList;
import java.util.List;

/** The part {@code Z' diag(w) Z} of a {@link SparseAssembly}, for weights that change. */
public final class WeightedCrossProduct {
  private final SlotMatrix z;

  /** For each pair of slots, the entry that each row adds to. */
  private final List<int[]> places = new ArrayList<>();

  /** Registers the entries. */
  public WeightedCrossProduct(SlotMatrix z, SparseAssembly assembly) {
    this.z = z;
    for (int first = 0; first < z.slotCount(); first++) {
      for (int second = first; second < z.slotCount(); second++) {
        places.add(assembly.register(z.columns(first), z.columns(second)));
      }
    }
  }

  /** Adds the product to the entries of the finished assembly. */
  public void addTo(double[] entries, double[] weights) {
    int pair = 0;
    for (int first = 0; first < z.slotCount(); first++) {
      for (int second = first; second < z.slotCount(); second++) {
        int[] place = places.get(pair++);
        double[] left = z.values(first);
        double[] right = z.values(second);
        int[] leftColumn = z.columns(first);
        int[] rightColumn = z.columns(second);
        for (int i = 0; i < place.length; i++) {
          // Two slots that meet in one column reach the diagonal from both sides.
          int times = first != second && leftColumn[i] == rightColumn[i] ? 2 : 1;
          entries[place[i]] += times * weights[i] * left[i] * right[i];
        }
      }
    }
  }

  /** {@code z'Az} for each row z, where {@code entries} holds A on the finished assembly. */
  public double[] quadraticForms(double[] entries) {
    double[] forms = new double[z.rowCount()];
    int pair = 0;
    for (int first = 0; first < z.slotCount(); first++) {
      for (int second = first; second < z.slotCount(); second++) {
        int[] place = places.get(pair++);
        double[] left = z.values(first);
        double[] right = z.values(second);
        int times = first == second ? 1 : 2;
        for (int i = 0; i < place.length; i++) {
          forms[i] += times * left[i] * right[i] * entries[place[i]];
        }
      }
    }
    return forms;
  }
}
