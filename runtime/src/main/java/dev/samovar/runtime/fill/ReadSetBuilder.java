package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.hibernate.Auditor;
import dev.samovar.runtime.capture.hibernate.Roots;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.ReadSets;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.AuditMode;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.sql.BatchReads;
import dev.samovar.runtime.store.feed.FeedTrust;
import dev.samovar.runtime.support.Text;
import io.quarkus.runtime.LaunchMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Makes each key's read set from what its fill was seen to read, and what its definition declares. */
final class ReadSetBuilder {
    private static final Logger LOG = Logger.getLogger(ReadSetBuilder.class);
    private static final int SINGLE_KEYS_FIRST = 2;

    private final CacheContext context;
    private final CacheSpec spec;
    private final @Nullable Roots roots;
    private final @Nullable Auditor auditor;
    /** What a batch fill was seen to read whatever its key. */
    private final List<Read> common = new CopyOnWriteArrayList<>();

    private final Set<Object> singleKeys = ConcurrentHashMap.newKeySet();

    ReadSetBuilder(CacheContext context) {
        this.context = context;
        this.spec = context.spec;
        this.roots = context.declared.roots();
        this.auditor = Auditor.of(
                spec,
                context.declared,
                context.services.orm().units(),
                context.services
                        .config()
                        .audit()
                        .orElse(LaunchMode.current().isDevOrTest() ? AuditMode.WARN : AuditMode.OFF),
                context.listener);
    }

    /** In a batch, a row that every key reads can look like one key's own. So the first fills are for single keys. */
    int batchSize() {
        return spec.shape() != FillShape.BATCH || (spec.learns() && singleKeys.size() < SINGLE_KEYS_FIRST)
                ? 1
                : context.policy.batchSize();
    }

    private static List<Object> subjects(List<Call> calls) {
        return calls.stream().map(call -> call.key().subject()).toList();
    }

    private static List<Read> readsOf(Observation fill) {
        List<Read> reads = new ArrayList<>(fill.otherReads());
        fill.queries().forEach(query -> query.addReadsTo(reads));
        return reads;
    }

    /** Call it while the fill is still observed. */
    void readDeclared(Observation fill, List<Call> calls) {
        if (roots != null) {
            roots.readDeclared(subjects(calls), () -> readsOf(fill));
        }
    }

    /** One for each call, or none if the values can't be kept right. */
    List<Read[]> of(Observation fill, List<Call> calls) {
        List<List<Read>> all;
        try {
            all = calls.size() > 1 ? split(fill, calls) : List.of(readsOf(fill));
            if (calls.size() == 1 && spec.shape() == FillShape.BATCH && batchSize() == 1 && roots != null) {
                common.addAll(new BatchReads(fill.queries(), roots.keyColumn(), subjects(calls)).shared());
                singleKeys.addAll(subjects(calls));
            }
        } catch (RuntimeException e) {
            return unreadable(e);
        }
        if (auditor != null) {
            auditor.check(readsOf(fill));
        }
        try {
            List<Read[]> sets = new ArrayList<>(calls.size());
            for (int i = 0; i < calls.size(); i++) {
                sets.add(completed(all.get(i), calls.get(i).key()));
            }
            if (spec.dependsOnEntities()
                    && Arrays.stream(sets.get(0))
                            .anyMatch(read -> read.shape().table().equals(RowChange.ALL_TABLES))) {
                context.logOnce(
                        Logger.Level.WARN,
                        "everything",
                        "it depends on every table, because it calls a procedure or a function whose source Samovar can't read, or unwraps its connection. To narrow that, set learn = false, and name its entities in alsoOn.");
            }
            FeedTrust feed = context.services.feed();
            return feed == null
                            || !spec.dependsOnEntities()
                            || sets.stream().allMatch(reads -> feed.covers(spec, reads))
                    ? sets
                    : List.of();
        } catch (RuntimeException e) {
            return unreadable(e);
        }
    }

    private List<Read[]> unreadable(RuntimeException fault) {
        context.logOnce(
                Logger.Level.WARN,
                "unreadable",
                "a value isn't stored, because Samovar could not tell what it rests on: " + Text.forLog(fault));
        LOG.debug("A read set could not be made", fault);
        return List.of();
    }

    private List<List<Read>> split(Observation fill, List<Call> calls) {
        BatchReads batch = new BatchReads(fill.queries(), requireNonNull(roots).keyColumn(), subjects(calls));
        Read[] everyones = ReadSets.compact(Stream.of(batch.shared(), fill.otherReads(), common)
                .flatMap(List::stream)
                .toList());
        return IntStream.range(0, calls.size())
                .<List<Read>>mapToObj(i -> Stream.concat(
                                batch.ownedBy(i).stream(),
                                Arrays.stream(everyones).map(read -> read.copy(read.shape())))
                        .collect(Collectors.toCollection(ArrayList::new)))
                .toList();
    }

    private Read[] completed(List<Read> reads, EntryKey key) {
        context.declared.complete(reads, key.subject());
        Read[] compact = ReadSets.compact(reads);
        Read[] all = Arrays.copyOf(compact, compact.length + 1);
        all[compact.length] = context.region.ownRead(key);
        return all;
    }
}
