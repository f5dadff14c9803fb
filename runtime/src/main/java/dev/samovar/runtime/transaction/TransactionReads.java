package dev.samovar.runtime.transaction;

import dev.samovar.runtime.change.Reading;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.sql.SqlNames;
import dev.samovar.runtime.sql.WriteAnalyzer;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a transaction has read so far. */
public final class TransactionReads {
    private static final Pattern LOCKING = Pattern.compile("\\b(for\\s+(update|share)|in\\s+share\\s+mode)\\b");

    final Reading first;
    private volatile boolean fromQueryCache;
    private volatile boolean hasSnapshot;

    /** Set by the transaction's first write. */
    volatile @Nullable UnitOfWork work;

    /** What ends the work, for as long as that needs no walk. */
    volatile @Nullable CommitListener provisional;

    private volatile @Nullable Object sessions;

    public TransactionReads(Reading first) {
        this.first = first;
    }

    /** Null if the transaction has written nothing. */
    public @Nullable UnitOfWork written() {
        return work;
    }

    /** The transaction's sessions, which are looked up once. */
    public <T> T sessions(Class<T> type, Supplier<T> lookUp) {
        Object known = sessions;
        if (known == null) {
            known = lookUp.get();
            sessions = known;
        }
        return type.cast(known);
    }

    /** Says that a session may hold rows that were cached before this transaction began. */
    public void mayUseQueryCache() {
        fromQueryCache = true;
    }

    public boolean usedQueryCache() {
        return fromQueryCache;
    }

    /** Call it for each query that is sure to reach the database. */
    public void queried(String sql, DatabaseTraits traits) {
        if (traits.snapshotsAtFirstRead() && !hasSnapshot && WriteAnalyzer.isQuery(sql)) {
            String text = sql.toLowerCase(Locale.ROOT);
            hasSnapshot =
                    SqlNames.occurs("from", text) && !LOCKING.matcher(text).find();
        }
    }

    /** Whether a query of Samovar's would change nothing for the transaction: it would take no lock, and fix no snapshot early. */
    public boolean allowsOwnQueries(DatabaseTraits traits) {
        return traits.tested() && (hasSnapshot || !traits.snapshotsAtFirstRead());
    }
}
