package dev.samovar.runtime.capture.hibernate;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.AccessibleObject;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.annotations.TenantId;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;

/** Lets a fill run for its entry's tenant, on a thread where the application's resolver knows of none. */
public final class Tenants {
    private static final ThreadLocal<@Nullable Map<OrmUnit, @Nullable String>> FILLING = new ThreadLocal<>();

    /** Set while the application's resolver runs. A cached method that it calls has no tenant yet. */
    private static final ThreadLocal<Boolean> RESOLVING = ThreadLocal.withInitial(() -> false);

    /** The units that have tenants. */
    private final List<OrmUnit> units;

    public Tenants(List<OrmUnit> units) {
        this.units = units.stream().filter(OrmUnit::hasTenants).toList();
    }

    public static void install(OrmUnit unit) {
        if (!unit.hasTenants()) {
            return;
        }

        CurrentTenantIdentifierResolver<Object> application = unit.factory().getCurrentTenantIdentifierResolver();
        HibernateInternals.replaceTenantResolver(unit.factory(), new CurrentTenantIdentifierResolver<Object>() {
            @Override
            public @Nullable Object resolveCurrentTenantIdentifier() {
                Map<OrmUnit, @Nullable String> filling = FILLING.get();
                if (filling != null) {
                    return filling.get(unit);
                }
                boolean nested = RESOLVING.get();
                RESOLVING.set(true);
                try {
                    Object tenant = application.resolveCurrentTenantIdentifier();
                    Optional.ofNullable(Observation.current()).ifPresent(fill -> fill.usesTenant(unit, tenant));
                    return tenant;
                } finally {
                    RESOLVING.set(nested);
                }
            }

            @Override
            public boolean validateExistingCurrentSessions() {
                return application.validateExistingCurrentSessions();
            }

            @Override
            public boolean isRoot(Object tenant) {
                return application.isRoot(tenant);
            }
        });
    }

    /** Whether several tenants see the same rows of an entity. */
    static boolean share(OrmUnit unit, EntityPersister entity) {
        return switch (unit.tenancy()) {
            case NONE, DATABASE -> false;
            case SCHEMA -> entity.getMappedTableDetails().getTableName().contains(".");
            case DISCRIMINATOR ->
                Stream.<AccessibleObject>concat(
                                Types.fields(entity.getMappedClass()).stream(),
                                Arrays.stream(entity.getMappedClass().getMethods()))
                        .noneMatch(member -> member.isAnnotationPresent(TenantId.class));
        };
    }

    /** Null if the unit has no tenants, or the thread has none. */
    public static @Nullable String current(OrmUnit unit) {
        return unit.hasTenants() ? (String) unit.factory().resolveTenantIdentifier() : null;
    }

    public boolean exist() {
        return !units.isEmpty();
    }

    /**
     * The current tenant of each unit as one text.
     *
     * @param optional whether a resolver may fail, as it can for a cached method that needs no database
     */
    public @Nullable String current(boolean optional) {
        if (units.size() == 1) {
            return resolve(units.get(0), optional);
        }
        return units.isEmpty()
                ? null
                : units.stream()
                        .map(unit -> resolve(unit, optional))
                        .map(tenant -> tenant == null ? "" : "=" + URLEncoder.encode(tenant, UTF_8))
                        .collect(Collectors.joining(","));
    }

    static @Nullable String resolve(OrmUnit unit, boolean optional) {
        try {
            return RESOLVING.get() ? null : current(unit);
        } catch (RuntimeException e) {
            if (optional) {
                return null;
            }
            throw e;
        }
    }

    public boolean isRoot() {
        return units.stream()
                .anyMatch(unit ->
                        unit.tenancy() == OrmUnit.Tenancy.DISCRIMINATOR && unit.seesAllTenants(resolve(unit, true)));
    }

    /** The reverse of {@link #current(boolean)}. */
    public Map<OrmUnit, @Nullable String> byUnit(@Nullable String tenant) {
        Map<OrmUnit, @Nullable String> chosen = new HashMap<>();
        if (units.size() == 1) {
            chosen.put(units.get(0), tenant);
        } else if (tenant != null) {
            String[] parts = tenant.split(",", -1);
            IntStream.range(0, units.size())
                    .filter(i -> !parts[i].isEmpty())
                    .forEach(i -> chosen.put(units.get(i), URLDecoder.decode(parts[i].substring(1), UTF_8)));
        }
        return chosen;
    }

    /** Makes this thread run for the tenant, until the result is run. */
    public Runnable enter(@Nullable String tenant) {
        Map<OrmUnit, @Nullable String> outer = FILLING.get();
        FILLING.set(byUnit(tenant));
        return outer == null ? FILLING::remove : () -> FILLING.set(outer);
    }
}
