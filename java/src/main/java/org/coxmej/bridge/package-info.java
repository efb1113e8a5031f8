/**
 * The one entry for R. Nothing else knows of R or JSON.
 *
 * <p>A <i>request</i> starts a <i>job</i>, and is JSON that refers to stored arrays by name. The
 * job may put <i>questions</i> to R before its last <i>reply</i>. Indices count from 0.
 *
 * <p>Start at {@link org.coxmej.bridge.Session}, and then {@code Job}, which lists the requests.
 */
package org.coxmej.bridge;
