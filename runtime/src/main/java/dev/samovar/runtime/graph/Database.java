package dev.samovar.runtime.graph;

import dev.samovar.runtime.sql.DatabaseFacts;
import dev.samovar.runtime.sql.DatabaseTraits;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The database of one persistence unit, or of a data source that has none. */
public interface Database {
    enum Tenancy {
        NONE,
        DATABASE,
        SCHEMA,
        DISCRIMINATOR
    }

    String name();

    Tenancy tenancy();

    DatabaseTraits traits();

    DatabaseFacts facts();

    /** The tables that entities and their collections are mapped to. */
    default Set<String> mappedTables() {
        return Set.of();
    }

    default boolean hasTenants() {
        return tenancy() != Tenancy.NONE;
    }

    /** Whether this tenant reads and writes the other tenants' rows too. */
    boolean seesAllTenants(@Nullable String tenant);

    /** Runs queries on a connection of their own. */
    <T> T withConnection(@Nullable String tenant, Function<RowQueries, T> work);

    /** The table and those that hold its history, or none if no history is kept. */
    default Set<String> withHistory(String table) {
        return Set.of();
    }
}
