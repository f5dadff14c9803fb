package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.runtime.graph.ColumnSet;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.sql.SqlNames;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.hibernate.persister.entity.EntityPersister;

/** Works out which columns of one entity on a path still matter, given {@code ignore}. */
public final class IgnoredAttributes {
    private final EntityPersister entity;
    private final Set<String> ignored = new HashSet<>();
    private final List<String> selecting = new ArrayList<>();
    private boolean sortedInMemory;

    public IgnoredAttributes(EntityPersister entity) {
        this.entity = entity;
        selecting.addAll(MappingSql.of(entity).selecting());
    }

    /** @param path from this entity, perhaps through embeddables */
    public void ignore(String path) {
        ignored.add(path);
    }

    /** Keeps the attributes that decide which rows an association reads, or their order. */
    public void keepSelecting(MappingSql association) {
        selecting.addAll(association.selecting());
        sortedInMemory |= association.sortsInMemory();
    }

    public void keepColumns(Columns columns) {
        selecting.addAll(columns.names());
    }

    public ColumnSet remainingColumns() {
        if (ignored.isEmpty() || sortedInMemory) {
            return ColumnSet.ALL;
        }
        Set<String> dropped = new HashSet<>();
        Set<String> kept = new HashSet<>();
        for (EntityPersister member : MappedTables.family(entity)) {
            for (EntityColumns.Leaf leaf : EntityColumns.leaves(member)) {
                boolean matters = !leaf.isAmong(ignored) || selects(leaf);
                if (matters && leaf.opaque()) {
                    // A formula may be computed from ignored columns.
                    return ColumnSet.ALL;
                }
                (matters ? kept : dropped)
                        .addAll(ColumnSet.of(leaf.table(), leaf.columns().names())
                                .listed());
            }
        }
        if (entity.isVersioned()) {
            String version = SqlNames.of(entity.getVersionMapping().getSelectionExpression());
            MappedTables.ofFamily(entity).keySet().forEach(table -> dropped.add(ColumnSet.name(table, version)));
        }
        dropped.removeAll(kept);
        return new ColumnSet(true, dropped);
    }

    private boolean selects(EntityColumns.Leaf leaf) {
        List<String> names = new ArrayList<>(leaf.columns().names());
        leaf.chain().forEach(attribute -> names.add(attribute.getAttributeName().toLowerCase(Locale.ROOT)));
        return selecting.stream().anyMatch(clause -> names.stream().anyMatch(name -> SqlNames.occurs(name, clause)));
    }
}
