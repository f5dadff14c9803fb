package dev.samovar.runtime.change.mark;

import dev.samovar.SamovarException;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.RowQueries;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Lists;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Timers;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jboss.logging.Logger;

/**
 * A table of marks that are owed. A transaction notes each definition that it changes, and its node discards the notes
 * once the marks are stored. Any node that finds a note in two sweeps running takes its writer for dead, and marks that
 * definition whole. No clocks are compared.
 */
public final class Outbox implements AutoCloseable {
    private static final Logger LOG = Logger.getLogger(Outbox.class);
    private static final int FORMAT = 1;
    private static final int MAX_PER_SWEEP = 10_000;
    private static final int MAX_DISCARDED = 100_000;

    public record Note(Database database, String id) {}

    private interface Work<T> {
        T on(Connection connection) throws SQLException;
    }

    private final List<Database> databases;
    private final String table;
    private final String application;
    private final Duration interval;
    private final Timers timers;
    private final Executor chores;

    /** A note that doesn't fit is swept instead, which costs a whole-warmer mark. */
    private final BlockingQueue<Note> discarded = new LinkedBlockingQueue<>(MAX_DISCARDED);

    private final AtomicBoolean deleting = new AtomicBoolean();
    private final AtomicBoolean warned = new AtomicBoolean();
    private final Map<Database, Set<String>> seen = new ConcurrentHashMap<>();
    private volatile boolean closed;

    /**
     * @param namespace what tells this application's notes from those of others that share the table
     *
     */
    public Outbox(
            List<? extends Database> databases,
            String table,
            List<String> namespace,
            Duration interval,
            Timers timers,
            Executor chores) {
        if (!table.matches("[A-Za-z_]\\w*(\\.[A-Za-z_]\\w*)?")) {
            throw new SamovarException("quarkus.samovar.outbox.table is \"" + Text.forLog(table)
                    + "\". Give a plain name, with or without a schema.");
        }
        this.databases = List.copyOf(databases);
        this.table = table;
        this.application = Text.digest(String.join("\n", namespace));
        this.interval = interval;
        this.timers = timers;
        this.chores = chores;

        databases.forEach(this::verify);
    }

    /** On some databases a failed insert would abort the user's transaction, so the table must be there from the start. */
    private void verify(Database database) {
        if (database.tenancy() == Database.Tenancy.DATABASE || database.tenancy() == Database.Tenancy.SCHEMA) {
            throw new SamovarException("The outbox can't sweep persistence unit " + database.name()
                    + ", because it can't list the tenants'"
                    + " databases or schemas. Unset quarkus.samovar.outbox.enabled.");
        }
        try {
            connected(database, connection -> {
                try (Statement statement = connection.createStatement()) {
                    return statement.executeUpdate("insert into " + table
                            + " (id, format, application, name) select id, format, application, name from " + table
                            + " where 1 = 0");
                }
            });
        } catch (RuntimeException e) {
            throw new SamovarException(
                    "Persistence unit " + database.name() + " can't write to the outbox. Create it: create table "
                            + table
                            + " (id varchar(36) primary key, format integer not null,"
                            + " application varchar(43) not null, name varchar(1000) not null)",
                    e);
        }
    }

    /** @param markWhole marks a definition by name, and tells whether that reached the store */
    public void start(Function<String, CompletableFuture<Boolean>> markWhole) {
        timers.after(
                interval,
                () -> Futures.then(
                        Futures.done()
                                .thenRunAsync(() -> databases.forEach(database -> sweep(database, markWhole)), chores),
                        (swept, failure) -> {
                            if (failure != null) {
                                report(failure);
                            }
                            if (!closed) {
                                start(markWhole);
                            }
                        }));
    }

    public List<Note> write(Database database, RowQueries rows, List<String> names) {
        List<Note> notes = new ArrayList<>();
        try (PreparedStatement insert = rows.connection()
                .prepareStatement(
                        "insert into " + table + " (id, format, application, name) values (?, " + FORMAT + ", ?, ?)")) {
            for (String name : names) {
                Note note = new Note(database, UUID.randomUUID().toString());
                insert.setString(1, note.id);
                insert.setString(2, application);
                insert.setString(3, name);
                insert.addBatch();
                notes.add(note);
            }
            insert.executeBatch();
        } catch (SQLException | RuntimeException e) {
            report(e);
        }
        return notes;
    }

    public void discard(List<Note> notes) {
        notes.forEach(discarded::offer);
        if (deleting.compareAndSet(false, true)) {
            // Waiting a moment lets one statement delete many transactions' notes.
            timers.after(
                    interval.dividedBy(10),
                    () -> Futures.then(
                            Futures.done().thenRunAsync(this::deleteDiscarded, chores), (deleted, failure) -> {
                                deleting.set(false);
                                if (failure != null) {
                                    report(failure);
                                } else if (!discarded.isEmpty()) {
                                    discard(List.of());
                                }
                            }));
        }
    }

    private void deleteDiscarded() {
        List<Note> notes = new ArrayList<>();
        discarded.drainTo(notes);
        notes.stream()
                .collect(Collectors.groupingBy(Note::database, Collectors.mapping(Note::id, Collectors.toList())))
                .forEach(this::delete);
    }

    private void sweep(Database database, Function<String, CompletableFuture<Boolean>> markWhole) {
        Map<String, String> present = connected(database, connection -> {
            Map<String, String> notes = new HashMap<>();
            try (PreparedStatement statement = connection.prepareStatement("select id, name from " + table
                    + " where format = " + FORMAT + " and application = ? order by id")) {
                statement.setMaxRows(MAX_PER_SWEEP);
                statement.setString(1, application);
                try (ResultSet rows = statement.executeQuery()) {
                    while (rows.next()) {
                        notes.put(rows.getString(1), rows.getString(2));
                    }
                }
            }
            return notes;
        });
        Set<String> before = Objects.requireNonNullElse(seen.put(database, present.keySet()), Set.of());
        present.keySet().stream()
                .filter(before::contains)
                .collect(Collectors.groupingBy(present::get))
                .forEach((name, ids) -> {
                    if (Futures.await(markWhole.apply(name))) {
                        delete(database, ids);
                    }
                });
    }

    private void delete(Database database, List<String> ids) {
        for (List<String> chunk : Lists.chunks(ids, DatabaseTraits.MAX_PARAMETERS)) {
            connected(database, connection -> {
                try (PreparedStatement delete = connection.prepareStatement("delete from " + table + " where id in ("
                        + String.join(",", Collections.nCopies(chunk.size(), "?")) + ")")) {
                    for (int i = 0; i < chunk.size(); i++) {
                        delete.setString(i + 1, chunk.get(i));
                    }
                    return delete.executeUpdate();
                }
            });
        }
    }

    /** Any tenant's name opens a session where tenants share their tables. */
    private static <T> T connected(Database database, Work<T> work) {
        return database.withConnection(database.hasTenants() ? "samovar" : null, rows -> {
            try {
                return work.on(rows.connection());
            } catch (SQLException e) {
                throw new IllegalStateException(e.getMessage(), e);
            }
        });
    }

    private void report(Throwable failure) {
        LOG.log(
                closed || warned.getAndSet(true) ? Logger.Level.DEBUG : Logger.Level.WARN,
                "Samovar can't use its outbox table " + table + ".",
                failure);
    }

    @Override
    public void close() {
        closed = true;
        try {
            deleteDiscarded();
        } catch (RuntimeException e) {
            report(e);
        }
    }
}
