package dev.samovar.runtime.change.lookup;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.row.LinkChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.MappedCollection;
import dev.samovar.runtime.support.Text;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Works out what one {@link LinkChange} means for each definition that depends on its collection. */
public final class LinkChangeLookup {
    private final LinkChange change;
    private final MappedCollection collection;
    private final AffectedDefinitions affected;

    private LinkChangeLookup(LinkChange change, AffectedDefinitions affected) {
        this.change = change;
        this.collection = change.collection();
        this.affected = affected;
    }

    public static void add(LinkChange change, DependencyIndex index, AffectedDefinitions affected) {
        CollectionDependents dependents = index.of(change.collection());
        LinkChangeLookup lookup = new LinkChangeLookup(change, affected);
        dependents.untraceable.forEach((tree, cause) ->
                affected.widen(tree, change.cause() == WholeMarkCause.MAPPING ? cause : change.cause(), false));
        dependents.fromOwner.forEach(target -> lookup.fromOwner(target.tree(), target.node()));
        dependents.toOwner.forEach(target -> lookup.toOwner(target.tree(), target.node()));
    }

    private void fromOwner(DependencyTree tree, DependencyNode node) {
        touchParent(tree, node, change.owner());
        if (collection.inElementTable() && !collection.inverse() && node.holdsLink() && !affected.isWhole(tree)) {
            // Taking an element from another owner is no write of that owner's collection.
            List<Object> formerOwners =
                    change.oldLinks().formerOwners(requireNonNull(node.link()), requireNonNull(node.entity()));
            if (formerOwners == null) {
                affected.widen(tree, change.cause(), false);
            } else {
                formerOwners.forEach(owner -> touchParent(tree, node, owner));
            }
        }
    }

    /** Keeps the owner's old elements. After the commit they are compared with its new ones. */
    private void toOwner(DependencyTree tree, DependencyNode node) {
        Object owner = change.owner();
        if (owner == null || affected.isWhole(tree) || knowsOldElements(tree, node, owner)) {
            return;
        }
        List<Object> elements = change.oldLinks().elements(requireNonNull(node.link()));
        if (elements == null) {
            affected.widen(tree, change.cause(), false);
            return;
        }
        affected.add(tree, change.tenant(), part -> {
            part.links().computeIfAbsent(node, absent -> new HashMap<>()).put(owner, elements);
            return elements.size() + 1;
        });
        if (collection.rowsOutliveLinks()) {
            elements.forEach(element -> touchParent(tree, node, element));
        }
    }

    private boolean knowsOldElements(DependencyTree tree, DependencyNode node, Object owner) {
        DefinitionChanges changes = affected.byTree().get(tree);
        DefinitionChanges.OfTenant part = changes == null ? null : changes.byTenant.get(change.tenant());
        return part != null && part.links().getOrDefault(node, Map.of()).containsKey(owner);
    }

    private void touchParent(DependencyTree tree, DependencyNode node, @Nullable Object id) {
        affected.touch(
                tree,
                requireNonNull(node.parent()),
                change.tenant(),
                id,
                () -> collection.owner() + " " + Text.forLog(change.owner()) + " " + collection.attribute());
    }
}
