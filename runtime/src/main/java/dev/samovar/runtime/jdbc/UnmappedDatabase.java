package dev.samovar.runtime.jdbc;

import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.reads.MappedTable;
import dev.samovar.runtime.reads.Schema;
import dev.samovar.runtime.sql.DatabaseFacts;
import dev.samovar.runtime.sql.DatabaseTraits;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A data source that no single-tenant persistence unit uses. Its tables are known only by name, so a write there marks whole warmers. */
public final class UnmappedDatabase implements Database, Schema {
    private final String name;
    private final DatabaseTraits traits;
    private final DatabaseFacts facts;

    public UnmappedDatabase(String dataSource, DatabaseTraits traits) {
        this.name = "data source " + dataSource;
        this.traits = traits;
        this.facts = new DatabaseFacts(traits);
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public Tenancy tenancy() {
        return Tenancy.NONE;
    }

    @Override
    public DatabaseTraits traits() {
        return traits;
    }

    @Override
    public DatabaseFacts facts() {
        return facts;
    }

    @Override
    public boolean seesAllTenants(@Nullable String tenant) {
        return false;
    }

    @Override
    public <T> T withConnection(@Nullable String tenant, Function<RowQueries, T> work) {
        throw new IllegalStateException("No path leads through " + name);
    }

    @Override
    public Database database() {
        return this;
    }

    @Override
    public @Nullable MappedTable table(String table) {
        return null;
    }

    @Override
    public @Nullable MappedEntity entity(String entity) {
        return null;
    }

    @Override
    public @Nullable Association association(MappedEntity from, JoinStep step) {
        return null;
    }
}
