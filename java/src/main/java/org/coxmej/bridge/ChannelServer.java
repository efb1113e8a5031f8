package org.coxmej.bridge;

import java.io.BufferedInputStream;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.coxmej.linalg.Workers;

/**
 * Internal: the engine as a process, for R processes that cannot hold a JVM themselves. All the
 * forks of one R process share it. It is reached only through named pipes in a private folder.
 *
 * <p>A client makes the pipes NAME.in and NAME.out, writes NAME as a line to the pipe that is the
 * server's <i>door</i>, and opens NAME.out and then NAME.in. It then sends the messages of a {@link
 * Channel}.
 */
public final class ChannelServer implements Runnable {
  private static final long WATCH_NANOS = 100_000_000;

  private final File incoming;
  private final File outgoing;

  private ChannelServer(File folder, String name) {
    incoming = new File(folder, name + ".in");
    outgoing = new File(folder, name + ".out");
  }

  /**
   * Takes the door and the id of the process that it serves, and ends when either is gone. With a
   * third argument it serves all the forks of that process's first ancestor.
   */
  public static void main(String[] arguments) throws IOException {
    File door = new File(arguments[0]);
    long client = Long.parseLong(arguments[1]);
    // A pipe that is open both ways neither blocks when opened nor ends between two writers.
    try (RandomAccessFile names = new RandomAccessFile(door, "rw")) {
      Workers.daemon(() -> exitAfter(door, client, arguments.length > 2)).start();
      for (String name = names.readLine(); name != null; name = names.readLine()) {
        Workers.daemon(new ChannelServer(door.getParentFile(), name)).start();
      }
    }
  }

  @SuppressWarnings("SystemExitOutsideMain") // The main thread is blocked at the door.
  private static void exitAfter(File door, long client, boolean isShared) {
    ProcessHandle owner = ProcessHandle.of(client).orElse(null);
    if (owner != null && isShared) {
      owner = firstOfForks(owner);
    }
    while (owner != null && owner.isAlive() && door.exists()) {
      LockSupport.parkNanos(WATCH_NANOS);
    }
    System.exit(0);
  }

  /** A fork has the command line of its parent. */
  private static ProcessHandle firstOfForks(ProcessHandle process) {
    Optional<String> command = process.info().commandLine();
    ProcessHandle parent = process.parent().orElse(null);
    boolean isFork =
        parent != null && command.isPresent() && command.equals(parent.info().commandLine());
    return parent != null && isFork ? firstOfForks(parent) : process;
  }

  /** Serves one client until it closes its pipes or dies, which stops its work. */
  @Override
  public void run() {
    try (OutputStream out = new FileOutputStream(outgoing);
        InputStream in = new BufferedInputStream(new FileInputStream(incoming))) {
      serve(in, out);
    } catch (IOException | InterruptedException gone) {
      // The client sees that its pipe has ended, if it still lives.
    } finally {
      incoming.delete();
      outgoing.delete();
    }
  }

  private static void serve(InputStream in, OutputStream out)
      throws IOException, InterruptedException {
    try (Channel channel = new Channel()) {
      while (true) {
        SerialWriter.write(channel.replyTo(in), out, null);
      }
    }
  }
}
