package dev.samovar.runtime.store.redis;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.runtime.support.Futures;
import dev.samovar.spi.Store;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Asks the masters who they are, and keeps the {@link RedisEpoch} current. Its checks never overlap. */
final class EpochKeeper {
    private static final Logger LOG = Logger.getLogger(EpochKeeper.class);

    private final Store store;
    private final String key;
    private volatile MasterInfo.Source source = MasterInfo.Source.SCRIPT;
    private volatile @Nullable RedisConnections lastLink;
    private volatile @Nullable RedisEpoch last;

    EpochKeeper(Store store, String key) {
        this.store = store;
        this.key = key;
    }

    /** @param masters a key of each, by its node id */
    CompletableFuture<StoreServer.Status> check(RedisConnections link, Map<String, String> masters) {
        return Futures.list(masters.entrySet().stream()
                        .map(master -> MasterInfo.ask(link, master.getKey(), master.getValue(), source))
                        .toList())
                .thenCompose(answers -> {
                    if (answers.stream().anyMatch(MasterInfo::isReplica)) {
                        throw new IllegalStateException("the server is a read-only replica");
                    }
                    if (isBlind(answers) && source != MasterInfo.Source.NOWHERE) {
                        askElsewhere();
                        return check(link, masters);
                    }
                    return update(link, answers, masters.keySet())
                            .thenApply(epoch -> new StoreServer.Status(
                                    epoch.name(), answers.get(0).millis()));
                });
    }

    private static boolean isBlind(List<MasterInfo> answers) {
        return answers.stream().anyMatch(master -> master.run().isEmpty());
    }

    private void askElsewhere() {
        source = MasterInfo.Source.values()[source.ordinal() + 1];
        if (source == MasterInfo.Source.NOWHERE) {
            LOG.info(
                    "Redis doesn't tell Samovar its run_id, so Samovar takes every lost connection for a restart, and evicts all values. To avoid that, allow INFO.");
        }
    }

    private CompletableFuture<RedisEpoch> update(RedisConnections link, List<MasterInfo> answers, Set<String> serving) {
        return store.get(List.of(key)).toCompletableFuture().thenCompose(found -> {
            RedisEpoch known = RedisEpoch.read(key, found.get(0));
            RedisEpoch next = known == null
                            || known.mayHaveLostMarks(answers, serving)
                            || (isBlind(answers) && isSuspect(link, known))
                    ? RedisEpoch.begin(answers)
                    : known.plus(answers, serving);
            CompletionStage<Boolean> written = next.equals(known)
                    ? completedFuture(true)
                    : store.compareAndSet(key, found.get(0), next.write(key), null);
            return written.thenCompose(done -> {
                if (!done) {
                    return update(link, answers, serving);
                }
                last = next;
                lastLink = link;
                return completedFuture(next);
            });
        });
    }

    /** Whether the connection was lost, or the record has gone back. */
    private boolean isSuspect(RedisConnections link, RedisEpoch known) {
        RedisEpoch seen = last;
        return seen != null && (link != lastLink || (known.name().equals(seen.name()) && known.beats() < seen.beats()));
    }
}
