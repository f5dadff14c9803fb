package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.definition.Probe;
import dev.samovar.runtime.definition.RootKeys;
import dev.samovar.runtime.graph.Columns;
import dev.samovar.runtime.graph.Node;
import dev.samovar.runtime.graph.RootIds;
import dev.samovar.runtime.graph.Tables;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.support.Text;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** A write that the user reports. Nothing is known of the old rows, so ids help only where no link can have moved. */
final class Reported {
    private final Capture capture;
    private final EntityPersister entity;
    private final List<Object> ids = new ArrayList<>();

    Reported(Capture capture, EntityPersister entity, List<@Nullable Object> given) {
        this.capture = capture;
        this.entity = entity;
        Class<?> type = RootIds.type(entity.getIdentifierMapping());
        for (Object id : given.size() == 1 && given.get(0) instanceof Collection<?> all ? all : given) {
            Object converted = id == null ? null : RootKeys.convert(id, type);
            if (converted == null) {
                throw new SamovarException("changed() was given "
                        + (id == null ? "null" : "the " + id.getClass().getName() + " \"" + Text.forLog(id) + "\"")
                        + " as an id of " + entity.getMappedClass().getSimpleName() + ". Pass ids of type "
                        + type.getName() + ".");
            }
            ids.add(converted);
        }
    }

    void addTo(Changes changes, @Nullable String tenant) {
        // Composite ids can be taken apart only by a session.
        BasicValuedModelPart id = entity.getIdentifierMapping().asBasicValuedModelPart();
        List<Object> tuples = id == null
                ? List.of()
                : ids.stream()
                        .map(each -> requireNonNull(
                                Columns.tuple(List.of(id.getJdbcMapping().convertToRelationalValue(each)))))
                        .toList();
        for (EntityPersister member : Tables.family(entity)) {
            EntityWatch watch = capture.watches().of(member);
            watch.states.forEach(TableState::bypassesVersion);
            Predicate<Tree> holdsRoots = tree -> watch.tables.keySet().stream().anyMatch(tree::holdsRoots);
            Consumer<Tree> widen = tree -> changes.widen(tree, Probe.Cause.CHANGED, holdsRoots.test(tree));
            watch.widened.keySet().forEach(widen);
            watch.mappedByUser.forEach(widen);
            for (CollectionPersister collection : watch.collections) {
                CollectionWatch links = capture.watches().of(collection);
                links.widened.keySet().forEach(widen);
                links.fromOwner.stream()
                        .filter(node -> collection.isOneToMany())
                        .forEach(node -> widen.accept(node.tree));
            }
            for (EntityWatch.Target target : watch.targets) {
                Node node = target.node();
                if (tuples.isEmpty() || node.holdsLink() || node.ownsLink || changes.isWidened(node.tree)) {
                    widen.accept(node.tree);
                    continue;
                }
                for (Object tuple : tuples) {
                    changes.touch(
                            node,
                            tenant,
                            tuple,
                            () -> entity.getMappedClass().getSimpleName() + " " + Text.forLog(tuple) + " reported");
                    changes.add(
                            node.tree,
                            tenant,
                            part -> part.reported
                                            .computeIfAbsent(node, absent -> new HashSet<>())
                                            .add(tuple)
                                    ? 1
                                    : 0);
                }
            }
        }
    }
}
