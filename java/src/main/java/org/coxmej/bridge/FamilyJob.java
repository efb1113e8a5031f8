package org.coxmej.bridge;

import java.util.Arrays;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.pedigree.Pedigree;

/** The requests about relatives, which need no model. */
final class FamilyJob {
  private FamilyJob() {}

  /** The families that some matrices define together: the rows in family order, and the sizes. */
  static Reply components(Request request, Reply reply) {
    Buckets families =
        SparsePattern.union(
                RandomReader.matrices(request).stream().map(SparseSymmetric::pattern).toList())
            .components();
    int[] sizes = new int[families.count()];
    Arrays.setAll(sizes, families::size);
    reply.put("members", families.members());
    reply.put("sizes", sizes);
    return reply;
  }

  /** The lower triangle by columns, or else the people in a loop of ancestry. */
  static Reply kinship(Request request, Dialogue dialogue) {
    Reply reply = new Reply();
    try {
      Pedigree pedigree =
          new Pedigree(request.ints("father"), request.ints("mother"), request.ints("twin"));
      SparseSymmetric kinship = pedigree.kinship(dialogue.workers());
      reply.put("start", kinship.pattern().columnStart());
      reply.put("rows", kinship.pattern().rows());
      reply.put("values", kinship.values());
    } catch (Pedigree.AncestryLoop loop) {
      reply.put("loop", loop.people());
    }
    return reply;
  }
}
