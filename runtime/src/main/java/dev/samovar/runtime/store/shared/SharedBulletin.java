package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.store.Bulletin;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

final class SharedBulletin implements Bulletin {
    private static final char KIND = 'B';

    private record Stored(long author, long asOf, List<String> fields) {}

    private final StoreClient client;
    private final String key;
    private final long self = SharedLog.newId();

    SharedBulletin(StoreClient client, String key) {
        this.client = client;
        this.key = key;
    }

    private @Nullable Stored parse(byte @Nullable [] bytes) {
        return ByteReader.record(
                KIND, key, bytes, in -> new Stored(in.number(), in.number(), in.list(ByteReader::text)));
    }

    @Override
    public CompletableFuture<Boolean> post(Posting posting, Duration yieldWithin) {
        long asOf = client.now() - posting.age().toMillis();
        return client.update(key, Duration.ofDays(1), bytes -> {
            Stored known = parse(bytes);
            if (known != null && known.author != self && client.now() - known.asOf < yieldWithin.toMillis()) {
                return StoreClient.Edit.keep(false);
            }
            ByteWriter out = ByteWriter.record(KIND)
                    .number(self)
                    .number(asOf)
                    .number(posting.fields().size());
            posting.fields().forEach(out::text);
            return StoreClient.Edit.write(out.seal(key), true);
        });
    }

    @Override
    public CompletableFuture<Optional<Posting>> read() {
        return client.get(List.of(key))
                .thenApply(found -> Optional.ofNullable(parse(found.get(0)))
                        .map(stored -> new Posting(
                                Duration.ofMillis(Math.max(0, client.now() + client.clockError() - stored.asOf)),
                                stored.fields)));
    }
}
