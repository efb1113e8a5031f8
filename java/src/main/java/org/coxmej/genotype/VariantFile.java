package org.coxmej.genotype;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A file of genotypes, read from its first variant to its last in constant memory. */
public interface VariantFile extends Closeable {
  /** One variant's bytes. */
  interface Encoded {
    /** Decodes them, on any thread. */
    void decode(Dosages out);

    /** The bytes that it holds. */
    int size();
  }

  /** The people in each record. */
  int personCount();

  /** Their ids, or none if those are in another file. */
  default List<String> ids() {
    return List.of();
  }

  /** Moves to the next variant, or returns null after the last, once it has checked the end. */
  @Nullable Variant next() throws IOException;

  /** That of the current variant, which must not be multi-allelic. */
  Encoded record() throws IOException;
}
