package dev.samovar.runtime.statement;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.samovar.runtime.sql.StatementEffect;
import dev.samovar.runtime.sql.WriteAnalyzer;
import org.jboss.logging.Logger;

/** Remembers what each SQL text may write. */
public final class StatementEffects {
    private static final Logger LOG = Logger.getLogger(StatementEffects.class);
    private static final int MAX_REMEMBERED_LENGTH = 20_000;
    private static final int MAX_REMEMBERED = 2000;

    private final Cache<String, StatementEffect> queries = memory();
    private final Cache<String, StatementEffect> updates = memory();

    /** Its upkeep costs less than waking a thread for it. */
    private static Cache<String, StatementEffect> memory() {
        return Caffeine.newBuilder()
                .maximumSize(MAX_REMEMBERED)
                .executor(Runnable::run)
                .build();
    }

    /** Never throws. */
    public StatementEffect of(String sql, boolean asUpdate) {
        try {
            return sql.length() > MAX_REMEMBERED_LENGTH
                    ? WriteAnalyzer.read(sql, asUpdate)
                    : (asUpdate ? updates : queries).get(sql, text -> WriteAnalyzer.read(text, asUpdate));
        } catch (RuntimeException e) {
            LOG.debug("A statement could not be read", e);
            return StatementEffect.UNKNOWN;
        }
    }
}
