package org.coxmej.survival;

/** The rule for events at the same time. */
public enum Ties {
  /** The d events leave the risk set by fractions 1/d, each with their mean weight. */
  EFRON,
  /** All d events share the whole risk set. */
  BRESLOW
}
