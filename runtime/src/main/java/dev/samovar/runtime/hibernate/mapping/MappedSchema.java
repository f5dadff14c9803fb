package dev.samovar.runtime.hibernate.mapping;

import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.graph.JoinStep;
import dev.samovar.runtime.graph.MappedEntity;
import dev.samovar.runtime.reads.MappedTable;
import dev.samovar.runtime.reads.Schema;
import io.quarkus.arc.impl.LazyValue;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** One persistence unit's mapping as a {@link Schema}. Each table is read when a query first names it. */
public final class MappedSchema implements Schema {
    private final Database database;
    private final SessionFactoryImplementor factory;
    private final MappedModel model;
    private final Predicate<EntityPersister> sharedByTenants;
    private final LazyValue<MappedAssociations> associations;
    private final Set<String> names;
    private final Map<String, Optional<MappedTable>> tables = new ConcurrentHashMap<>();

    public MappedSchema(
            Database database,
            SessionFactoryImplementor factory,
            MappedModel model,
            Predicate<EntityPersister> sharedByTenants) {
        this.database = database;
        this.factory = factory;
        this.model = model;
        this.sharedByTenants = sharedByTenants;
        this.associations = new LazyValue<>(() -> new MappedAssociations(MappedTables.entities(factory)));
        this.names = MappedTables.all(factory);
    }

    @Override
    public Database database() {
        return database;
    }

    @Override
    public @Nullable MappedTable table(String name) {
        return names.contains(name)
                ? tables.computeIfAbsent(
                                name,
                                absent -> Optional.ofNullable(
                                        new MappedTableReader(factory, model, associations.get(), sharedByTenants, name)
                                                .read()))
                        .orElse(null)
                : null;
    }

    @Override
    public @Nullable MappedEntity entity(String name) {
        EntityPersister entity = factory.getMappingMetamodel().findEntityDescriptor(name);
        return entity == null ? null : model.of(entity);
    }

    @Override
    public @Nullable Association association(MappedEntity from, JoinStep step) {
        return associations(from).stream()
                .filter(each -> each.step().table().equals(step.table())
                        && each.step().near().equals(step.near())
                        && each.step().far().equals(step.far()))
                .findFirst()
                .orElse(null);
    }

    /** Those of its subclasses too. */
    public List<Association> associations(MappedEntity from) {
        return associations.get().links.stream()
                .filter(link -> from.subtypes().contains(link.from().getEntityName()))
                .map(link -> new Association(
                        link.name(), link.toOne(), link.step(), link.target() == null ? null : model.of(link.target())))
                .toList();
    }
}
