/**
 * The one entry for R. Nothing else knows of R.
 *
 * <p>A <i>request</i> is a named list that starts a <i>job</i>. The job may put <i>questions</i> to
 * R before its last <i>reply</i>. Indices count from 0.
 *
 * <p>Start at {@link org.coxmej.bridge.Channel}, and then {@code Job}, which lists the requests.
 */
package org.coxmej.bridge;
