package dev.samovar.runtime.hibernate.read;

import dev.samovar.runtime.graph.DependencyNode;
import dev.samovar.runtime.graph.DependencyTree;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.mapping.IgnoredAttributes;
import dev.samovar.runtime.hibernate.mapping.MappedSchema;
import dev.samovar.runtime.hibernate.mapping.MappedTables;
import dev.samovar.runtime.learn.IgnoreRules;
import dev.samovar.runtime.reads.Schema;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.hibernate.persister.entity.EntityPersister;

/** Turns a definition's {@code ignore} into tables and columns, for paths that may be learned only later. */
final class IgnoreRulesBuilder {
    private final IgnoreRules rules = new IgnoreRules();
    private final Map<String, DependencyNode> nodes = new HashMap<>();
    private final Map<DependencyNode, IgnoredAttributes> onPaths = new HashMap<>();
    private final Map<EntityPersister, IgnoredAttributes> anywhere = new HashMap<>();

    static IgnoreRules build(DependencyTree declared, List<OrmUnit> units, List<MappedSchema> schemas) {
        IgnoreRulesBuilder builder = new IgnoreRulesBuilder();
        DependencyNode root = declared.root();
        for (int i = 0; i < units.size(); i++) {
            for (String path : declared.spec().ignore()) {
                if (declared.spec().root() == null) {
                    builder.addWithoutRoot(units.get(i), schemas.get(i), path);
                } else if (root != null && declared.database() == units.get(i)) {
                    builder.add(units.get(i), schemas.get(i), root, path, true);
                }
            }
        }
        builder.onPaths.forEach((node, ignored) -> builder.rules.keepOnly(node, ignored.remainingColumns()));
        builder.anywhere.forEach((entity, ignored) -> MappedTables.ofFamily(entity)
                .keySet()
                .forEach(table -> builder.rules.keepOnly(table, ignored.remainingColumns())));
        return builder.rules;
    }

    private void addWithoutRoot(OrmUnit unit, MappedSchema schema, String path) {
        String[] parts = path.split("\\.", 2);
        List<EntityPersister> all = MappedTables.entities(unit.factory());
        List<EntityPersister> named = all.stream()
                .filter(entity -> parts.length == 2
                        && entity.getMappedClass().getSimpleName().equals(parts[0]))
                .toList();
        for (EntityPersister entity : named.isEmpty() ? all : named) {
            if (!named.isEmpty() || entity.findAttributeMapping(parts[0]) != null) {
                add(
                        unit,
                        schema,
                        new DependencyNode("", null, null, unit.model().of(entity), false, Set.of()),
                        named.isEmpty() ? path : parts[1],
                        false);
            }
        }
    }

    /** @param rooted whether the rule holds for this path alone, or else wherever its last entity is read */
    private void add(OrmUnit unit, MappedSchema schema, DependencyNode from, String path, boolean rooted) {
        MappedEntity entity = from.entity();
        if (entity == null) {
            return;
        }
        Schema.Association association = schema.associations(entity).stream()
                .filter(each -> (path + ".").startsWith(each.name() + "."))
                .findFirst()
                .orElse(null);
        if (association != null) {
            Function<String, DependencyNode> step =
                    name -> new DependencyNode(name, from, association.step(), association.target(), false, Set.of());
            String name = from.path() + "." + association.name();
            DependencyNode next = rooted ? nodes.computeIfAbsent(name, step) : step.apply(name);
            if (!path.equals(association.name())) {
                add(unit, schema, next, path.substring(association.name().length() + 1), rooted);
                return;
            }
            if (rooted) {
                rules.ignore(next);
            } else {
                rules.ignore(association.step());
            }
        }
        EntityPersister persister = unit.model().persister(entity);
        (rooted
                        ? onPaths.computeIfAbsent(from, absent -> new IgnoredAttributes(persister))
                        : anywhere.computeIfAbsent(
                                persister.getRootEntityDescriptor().getEntityPersister(), IgnoredAttributes::new))
                .ignore(path);
    }
}
