package dev.samovar.runtime.reads;

import dev.samovar.runtime.graph.Database;
import java.sql.Connection;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jboss.logging.Logger;

/** Remembers the plans of one persistence unit's queries. */
public final class QueryPlans {
    private static final Logger LOG = Logger.getLogger(QueryPlans.class);
    /** The total length of the SQL. Texts with values written into them are endless. */
    private static final int MAX_CHARACTERS = 2_000_000;

    private final Schema schema;
    private volatile DatabaseCatalog catalog = new DatabaseCatalog();
    private volatile int schemaVersion;
    private final Map<String, QueryPlan> generated = new ConcurrentHashMap<>();
    private final Map<String, QueryPlan> handWritten = new ConcurrentHashMap<>();
    private final AtomicInteger characters = new AtomicInteger();

    public QueryPlans(Schema schema) {
        this.schema = schema;
    }

    /** Never throws. A query that can't be read has a plan that says so. */
    public QueryPlan of(String sql, boolean isNative, Connection connection) {
        int version = schema.database().facts().version();
        if (version != schemaVersion) {
            catalog = new DatabaseCatalog();
            clear();
            schemaVersion = version;
        }
        Map<String, QueryPlan> plans = isNative ? handWritten : generated;
        QueryPlan plan = plans.get(sql);
        if (plan != null) {
            return plan;
        }
        try { // Native SQL can name any tenant's rows, and those are marked for their own tenant.
            Database.Tenancy tenancy = schema.database().tenancy();
            plan = new QueryPlanner(
                            schema,
                            catalog,
                            connection,
                            !isNative || tenancy == Database.Tenancy.NONE || tenancy == Database.Tenancy.DATABASE)
                    .plan(sql);
        } catch (RuntimeException | StackOverflowError e) {
            LOG.debug("A query could not be read", e);
            return QueryPlan.unknown(sql, schema, "Samovar can't read its SQL");
        }
        if (characters.addAndGet(sql.length()) > MAX_CHARACTERS) {
            clear();
        }
        if (version == schema.database().facts().version()) {
            plans.put(sql, plan);
        }
        return plan;
    }

    private void clear() {
        characters.set(0);
        generated.clear();
        handWritten.clear();
    }
}
