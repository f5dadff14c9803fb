package dev.samovar.runtime.change;

import dev.samovar.runtime.change.lookup.AffectedDefinitions;
import dev.samovar.runtime.change.lookup.ChangeLimits;
import dev.samovar.runtime.change.lookup.CollectionDependents;
import dev.samovar.runtime.change.lookup.DatabaseCascades;
import dev.samovar.runtime.change.lookup.DefinitionChanges;
import dev.samovar.runtime.change.lookup.DependencyIndex;
import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.change.lookup.LinkChangeLookup;
import dev.samovar.runtime.change.lookup.RowChangeLookup;
import dev.samovar.runtime.change.row.LinkChange;
import dev.samovar.runtime.change.row.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.InvalidationTarget;
import dev.samovar.runtime.notes.NoteBoard;
import dev.samovar.runtime.notes.RowNote;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * All that one transaction has changed. Any source adds to it, and after the commit it is turned into marks. It needs no
 * session and no JTA transaction. It is not thread-safe.
 *
 * <p>Each change is looked up as it is added, and only what the definitions need of it is kept. The names of the written
 * tables are kept too, for dependencies that appear before the commit.
 */
public final class ChangeSet {
    private final DependencyRegistry dependencies;
    private final int maxChanges;
    private final AffectedDefinitions affected;
    private final Map<InvalidationTarget, List<Supplier<CompletableFuture<?>>>> evictions = new LinkedHashMap<>();
    private final List<String> newlyAffected = new ArrayList<>();
    private final Set<String> writtenTables = new HashSet<>();
    /** After a delete, the database may have cascaded into any table. */
    private boolean mayHaveDeleted;

    private DependencyIndex index;
    private final CommitNotes notes;
    private final Reading reading;

    public ChangeSet(DependencyRegistry dependencies, ChangeLimits limits, Reading reading) {
        this.reading = reading;
        this.notes = new CommitNotes(limits.maxChanges());
        this.dependencies = dependencies;
        this.maxChanges = limits.maxChanges();
        this.index = dependencies.index();
        this.affected = new AffectedDefinitions(
                maxChanges, target -> newlyAffected.add(target.spec().name()));
    }

    public void add(RowChange change) {
        RowChangeLookup.add(change, index(), affected);
        wrote(change.tables(), change.operation().mayDelete());
        note(change);
    }

    /** Only notes a write whose marks are found in another way, as when a collection sets its elements' join column. */
    public void note(RowChange change) {
        for (String table : change.tables()) {
            Set<Columns> links = index.notedLinks(table);
            if (links != null
                    && (change.key() == null
                            || (change.entity() != null
                                    && index.of(change.entity()).tracesNoRow()))) {
                notes.addTable(table);
            } else if (links != null) {
                WrittenRow row = WrittenRow.of(change, table, links);
                boolean believesNothing = change.operation() == RowChange.Operation.INSERT
                        && !row.note().links().containsValue(List.of());
                notes.addRow(
                        table,
                        row.note(),
                        believesNothing
                                ? other -> {}
                                : other -> RowChangeLookup.add(row.after(other), index(), affected));
            }
        }
    }

    public void add(LinkChange change) {
        LinkChangeLookup.add(change, index(), affected);
        String table = change.collection().table();
        writtenTables.add(table);
        CollectionDependents dependents = index.of(change.collection());
        List<DependencyTree> inverse = dependents.fromInverseSide();
        if (index.notedLinks(table) != null
                && (dependents.hasUntraceable() || (change.owner() == null && !inverse.isEmpty()))) {
            notes.addTable(table);
        }
        if (change.owner() != null && !inverse.isEmpty()) {
            notes.addRow(
                    table,
                    RowNote.ofRow(table, change.owner(), null, Map.of()),
                    other -> inverse.forEach(tree -> affected.widen(tree, WholeMarkCause.RECOVERY, false)));
        }
    }

    /** After the commit, and before any mark: posts this set's notes, and adds what others' notes show. See {@link NoteBoard}. */
    public CompletableFuture<?> exchangeNotes(NoteBoard board) {
        if (index() != reading.index()) {
            // Until a tree was there, other writers may have left no notes for it.
            index.trees().stream()
                    .filter(tree -> !reading.index().trees().contains(tree)
                            && !Collections.disjoint(tree.tables(), notes.rowTables()))
                    .forEach(tree -> affected.widen(tree, WholeMarkCause.RECOVERY, mayHaveRemovedRoots(tree)));
        }
        return notes.exchange(board, reading.began()).thenCompose(exchanged -> {
            index();
            return notes.exchange(board, reading.began());
        });
    }

    /** The notes that stand in for those which the writes would have left, had they known the {@link #missed} trees. */
    public List<RowNote> notesForMissed() {
        return writtenTables.stream().map(RowNote::ofTable).toList();
    }

    private boolean mayHaveRemovedRoots(DependencyTree tree) {
        return mayHaveDeleted || writtenTables.stream().anyMatch(tree::holdsRoots);
    }

    /** Call it for each table that is written. If Hibernate keeps its history, the write counts for any of its rows and their history. */
    public void addHistoryOf(Database database, String table) {
        for (String related : database.withHistory(table)) {
            add(RowChange.inTable(database, null, related, RowChange.Operation.ANY, WholeMarkCause.MAPPING));
        }
    }

    /** Adds a write that may have touched any row of any table. */
    public void addUnknownWrite(WholeMarkCause cause) {
        index().trees().forEach(tree -> affected.widen(tree, cause, true));
        mayHaveDeleted = true;
        notes.addTable("");
    }

    /** Marks whole the definitions whose keys would take queries to find, for when there is no connection to run them on. */
    public void avoidWalks() {
        affected().forEach((tree, changes) -> {
            if (changes.byTenant().values().stream().anyMatch(part -> part.needsQueries(tree) || tree.hasTextKey())) {
                affected.widen(tree, WholeMarkCause.OVERLOAD, false);
            }
        });
    }

    /** Adds a change to the definition of these tables, or of any if {@code tables} is null. Their dependents are evicted. */
    public void addSchemaChange(@Nullable Set<String> tables) {
        for (DependencyTree tree : index().trees()) {
            if (tables == null || tree.queried().everything() || !Collections.disjoint(tree.tables(), tables)) {
                evict(tree.target(), tree.target()::evictForSchemaChange);
            }
        }
        wrote(tables == null ? Set.of() : tables, true);
        notes.addTable("");
    }

    /** Adds what the database deletes or unlinks by itself, as {@link DatabaseCascades} gives it. */
    public void addCascades(Map<DependencyTree, Boolean> cascades) {
        cascades.forEach((tree, rootsGone) -> affected.widen(tree, WholeMarkCause.CASCADE, rootsGone));
    }

    /** Stands in for {@link #add} if the last {@link #index} has nothing that depends on the write. */
    public void wrote(Set<String> tables, boolean deleted) {
        writtenTables.addAll(tables);
        mayHaveDeleted |= deleted;
    }

    /** Says that the last {@link #index} has nothing that depends on a write to these tables. */
    public UnwatchedTables asUnwatched(Set<String> tables, boolean deleted) {
        return new UnwatchedTables(tables, deleted, index, dependencies);
    }

    /** Adds a write that another change set has looked up. The definitions that have appeared since are marked whole if it could matter to them. */
    public void add(UnwatchedTables write) {
        DependencyIndex current = index();
        wrote(write.names(), write.mayDelete());
        if (current != write.index()) {
            index = write.index();
            index();
        }
    }

    /** Adds an eviction that is to run after the commit. */
    public void evict(InvalidationTarget target, Supplier<CompletableFuture<?>> eviction) {
        List<Supplier<CompletableFuture<?>>> all = evictions.computeIfAbsent(target, absent -> {
            newlyAffected.add(target.spec().name());
            return new ArrayList<>();
        });
        all.add(eviction);
        if (all.size() > maxChanges) {
            all.clear();
            all.add(target::evictAll);
        }
    }

    /**
     * Returns the current dependencies. The writes so far were not looked up in any that are new, so their definitions are
     * marked whole if those writes could matter to them.
     */
    public DependencyIndex index() {
        DependencyIndex current = dependencies.index();
        if (current != index) {
            missed().forEach((tree, rootsGone) -> {
                affected.widen(tree, WholeMarkCause.RECOVERY, rootsGone);
                writtenTables.forEach(notes::addTable);
            });
            index = current;
        }
        return current;
    }

    /** Returns the trees that are newer than the last {@link #index} and may depend on the writes, and whether roots may have gone. */
    public Map<DependencyTree, Boolean> missed() {
        Map<DependencyTree, Boolean> missed = new LinkedHashMap<>();
        for (DependencyTree tree : dependencies.index().trees()) {
            if (!index.trees().contains(tree)
                    && (mayHaveDeleted
                            || (tree.queried().everything() && !writtenTables.isEmpty())
                            || !Collections.disjoint(tree.tables(), writtenTables))) {
                missed.put(tree, mayHaveRemovedRoots(tree));
            }
        }
        return missed;
    }

    /** Whether it leads to no mark, eviction or note. */
    public boolean isEmpty() {
        return affected().isEmpty() && evictions.isEmpty() && notes.isEmpty();
    }

    /** Whether anything was written, whether or not a definition is known to depend on it. */
    public boolean wroteAnything() {
        return mayHaveDeleted || !writtenTables.isEmpty();
    }

    /** Whether the definition is marked whole already, so that a source needn't read old rows for it. */
    public boolean isWhole(DependencyTree tree) {
        return affected.isWhole(tree);
    }

    public boolean affects(InvalidationTarget target) {
        return evictions.containsKey(target) || affected().keySet().stream().anyMatch(tree -> tree.target() == target);
    }

    public Map<DependencyTree, DefinitionChanges> affected() {
        index();
        return affected.byTree();
    }

    public Map<InvalidationTarget, List<Supplier<CompletableFuture<?>>>> evictions() {
        return evictions;
    }

    /** Returns the names of the definitions that were first affected since the last call. */
    public List<String> takeNewlyAffected() {
        List<String> names = List.copyOf(newlyAffected);
        newlyAffected.clear();
        return names;
    }
}
