package dev.samovar.runtime.graph;

import dev.samovar.runtime.support.Types;
import java.lang.reflect.AccessibleObject;
import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.Stream;
import org.hibernate.StatelessSession;
import org.hibernate.StatelessSessionBuilder;
import org.hibernate.annotations.TenantId;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** One persistence unit. */
public record Unit(String name, SessionFactoryImplementor factory, Tenancy tenancy) {
    public enum Tenancy {
        NONE,
        DATABASE,
        SCHEMA,
        DISCRIMINATOR
    }

    public boolean hasTenants() {
        return tenancy != Tenancy.NONE;
    }

    public @Nullable EntityPersister entity(Class<?> type) {
        return factory.getMappingMetamodel().findEntityDescriptor(type);
    }

    /** Whether several tenants see the same rows of this entity. */
    boolean isShared(EntityPersister entity) {
        return switch (tenancy) {
            case NONE, DATABASE -> false;
            case SCHEMA -> entity.getMappedTableDetails().getTableName().contains(".");
            case DISCRIMINATOR ->
                Stream.<AccessibleObject>concat(
                                Types.fields(entity.getMappedClass()).stream(),
                                Arrays.stream(entity.getMappedClass().getMethods()))
                        .noneMatch(member -> member.isAnnotationPresent(TenantId.class));
        };
    }

    /** Whether this tenant reads and writes the others' rows too. */
    public boolean seesAllTenants(@Nullable String tenant) {
        return tenancy == Tenancy.DISCRIMINATOR
                && tenant != null
                && factory.getCurrentTenantIdentifierResolver().isRoot(tenant);
    }

    /** Runs plain SQL on a connection of its own. */
    public <T> T withConnection(@Nullable String tenant, Function<Rows, T> work) {
        StatelessSessionBuilder options = factory.withStatelessOptions();
        try (StatelessSession session =
                (tenant == null ? options : options.tenantIdentifier((Object) tenant)).openStatelessSession()) {
            return work.apply(new Rows((SharedSessionContractImplementor) session));
        }
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return name.hashCode();
    }
}
