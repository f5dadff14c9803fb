package dev.samovar.runtime.orm;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.SamovarException;
import dev.samovar.runtime.graph.Unit;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.hibernate.boot.internal.SessionFactoryOptionsBuilder;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.jspecify.annotations.Nullable;

/** Lets a fill run for its entry's tenant, on a thread where the application's resolver knows of none. */
public final class Tenants {
    private static final ThreadLocal<@Nullable Map<Unit, @Nullable String>> FILLING = new ThreadLocal<>();

    /** The units whose tenants keep one definition's entries apart. */
    private final List<Unit> units;

    Tenants(List<Unit> units) {
        this.units = units.stream().filter(Unit::hasTenants).toList();
    }

    public static void install(Unit unit) {
        if (!unit.hasTenants()) {
            return;
        }
        if (!(unit.factory().getSessionFactoryOptions() instanceof SessionFactoryOptionsBuilder options)) {
            throw new SamovarException(
                    "Samovar can't set the tenant of a fill in this Hibernate. Use a release that was made for it.");
        }
        CurrentTenantIdentifierResolver<Object> application = unit.factory().getCurrentTenantIdentifierResolver();
        options.applyCurrentTenantIdentifierResolver(new CurrentTenantIdentifierResolver<Object>() {
            @Override
            public @Nullable Object resolveCurrentTenantIdentifier() {
                Map<Unit, @Nullable String> filling = FILLING.get();
                return filling == null ? application.resolveCurrentTenantIdentifier() : filling.get(unit);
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

    /** Null if the unit has no tenants, or the thread has none. */
    public static @Nullable String current(Unit unit) {
        return unit.hasTenants() ? (String) unit.factory().resolveTenantIdentifier() : null;
    }

    boolean exist() {
        return !units.isEmpty();
    }

    /**
     * The current tenant of each unit as one text.
     *
     * @param optional whether a resolver may fail, as it can for a cached method that needs no database
     */
    @Nullable
    String current(boolean optional) {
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

    private static @Nullable String resolve(Unit unit, boolean optional) {
        try {
            return current(unit);
        } catch (RuntimeException e) {
            if (optional) {
                return null;
            }
            throw e;
        }
    }

    boolean isRoot() {
        return units.stream()
                .anyMatch(unit ->
                        unit.tenancy() == Unit.Tenancy.DISCRIMINATOR && unit.seesAllTenants(resolve(unit, true)));
    }

    /**
     * Makes this thread run for the tenant, until the result is run. Any other unit has no tenant meanwhile, so that
     * reading it fails instead of leaking one tenant's rows into a shared entry.
     */
    Runnable enter(@Nullable String tenant) {
        Map<Unit, @Nullable String> chosen = new HashMap<>();
        if (units.size() == 1) {
            chosen.put(units.get(0), tenant);
        } else if (tenant != null) {
            String[] parts = tenant.split(",", -1);
            IntStream.range(0, units.size())
                    .filter(i -> !parts[i].isEmpty())
                    .forEach(i -> chosen.put(units.get(i), URLDecoder.decode(parts[i].substring(1), UTF_8)));
        }
        Map<Unit, @Nullable String> outer = FILLING.get();
        FILLING.set(chosen);
        return outer == null ? FILLING::remove : () -> FILLING.set(outer);
    }
}
