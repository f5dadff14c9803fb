package dev.samovar.runtime.capture.hibernate;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Observation;
import io.quarkus.hibernate.orm.runtime.service.QuarkusRegionFactoryInitiator;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Map;
import org.hibernate.boot.registry.StandardServiceInitiator;
import org.hibernate.cache.internal.NoCachingRegionFactory;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.ExtendedStatisticsSupport;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.cache.spi.Region;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.NaturalIdDataAccess;
import org.hibernate.service.spi.ServiceRegistryImplementor;
import org.jspecify.annotations.Nullable;

/**
 * Makes Hibernate's entity, collection and natural-id caches look empty to a fill, in whichever session it reads. They can be staler than
 * the commit that the fill is for, and what they answer would not be in its read set.
 */
public final class SecondLevelCacheBypass implements StandardServiceInitiator<RegionFactory> {
    /** The interfaces of each proxy, which a native image must know. */
    public static final List<List<Class<?>>> PROXIES = List.of(
            List.of(RegionFactory.class),
            List.of(DomainDataRegion.class),
            List.of(DomainDataRegion.class, ExtendedStatisticsSupport.class),
            List.of(EntityDataAccess.class),
            List.of(QueryResultsRegion.class),
            List.of(QueryResultsRegion.class, ExtendedStatisticsSupport.class),
            List.of(CollectionDataAccess.class),
            List.of(NaturalIdDataAccess.class));

    @Override
    public Class<RegionFactory> getServiceInitiated() {
        return RegionFactory.class;
    }

    @Override
    public RegionFactory initiateService(Map<String, Object> settings, ServiceRegistryImplementor registry) {
        RegionFactory factory = QuarkusRegionFactoryInitiator.INSTANCE.initiateService(settings, registry);
        return factory instanceof NoCachingRegionFactory ? factory : (RegionFactory) wrap(factory, RegionFactory.class);
    }

    private static Object wrap(Object target, Class<?> type) {
        Class<?>[] types = Region.class.isAssignableFrom(type) && target instanceof ExtendedStatisticsSupport
                ? new Class<?>[] {type, ExtendedStatisticsSupport.class}
                : new Class<?>[] {type};
        return Proxy.newProxyInstance(
                type.getClassLoader(), types, (proxy, method, arguments) -> call(proxy, target, method, arguments));
    }

    private static @Nullable Object call(Object proxy, Object target, Method method, @Nullable Object[] arguments)
            throws Throwable {
        String name = method.getName();
        boolean looksUp = name.equals("get") || name.equals("getFromCache");
        Observation fill = looksUp ? Observation.current() : null;
        if (fill != null && fill.tracksReads()) {
            return null;
        }
        if (name.equals("equals")) {
            return proxy == arguments[0];
        }
        try {
            Object result = method.invoke(target, arguments);
            if (looksUp && result != null) {
                OrmUnit.usedCache();
            }
            return result != null
                            && (name.equals("buildDomainDataRegion")
                                    || name.equals("buildQueryResultsRegion")
                                    || name.endsWith("DataAccess"))
                    ? wrap(result, method.getReturnType())
                    : result;
        } catch (InvocationTargetException e) {
            throw requireNonNull(e.getCause());
        }
    }
}
