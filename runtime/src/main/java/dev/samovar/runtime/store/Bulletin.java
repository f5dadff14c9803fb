package dev.samovar.runtime.store;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** One record in a shared store, which one node keeps current and the others read. Its futures fail in an outage. */
public interface Bulletin {
    /** @param age how long ago the fields were true */
    record Posting(Duration age, List<String> fields) {}

    /** Gives false, and writes nothing, if another node's posting is younger than {@code yieldWithin}. */
    CompletableFuture<Boolean> post(Posting posting, Duration yieldWithin);

    CompletableFuture<Optional<Posting>> read();
}
