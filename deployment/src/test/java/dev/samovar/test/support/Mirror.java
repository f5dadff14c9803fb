package dev.samovar.test.support;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.runtime.definition.Scalars;
import dev.samovar.runtime.support.Types;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityNotFoundException;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.hibernate.FlushMode;
import org.hibernate.Hibernate;
import org.hibernate.ObjectNotFoundException;
import org.hibernate.Session;
import org.hibernate.collection.spi.PersistentList;

/** Warmers whose value is all that their paths reach, so that any missed change shows. */
@Singleton
public class Mirror {
    private static final Map<Class<?>, List<Field>> FIELDS = new ConcurrentHashMap<>();
    private static final Map<Field, Optional<Method>> READERS = new ConcurrentHashMap<>();

    private record Mirrored(String name, Warmer<Object, String> warmer, Function<Object, String> truth) {}

    private final Map<String, Mirrored> warmers = new LinkedHashMap<>();
    private final Map<String, List<?>> keys = new HashMap<>();

    @Inject
    Samovar samovar;

    @Inject
    Fills fills;

    @Inject
    EntityManager em;

    /** Fields named "noise" are ignored and not shown. A path "@slug" makes that the lookup key. */
    @SuppressWarnings("unchecked")
    public void add(String name, Class<?> root, List<?> watchedKeys, String... paths) {
        boolean bySlug = List.of(paths).contains("@slug");
        List<String> deps = Arrays.stream(paths)
                .filter(path -> !path.startsWith("@") && !path.endsWith("noise"))
                .toList();
        Function<Object, String> truth = key -> dump(
                bySlug
                        ? em
                                .createQuery("from " + root.getName() + " where slug = ?1", root)
                                .setParameter(1, key)
                                .getResultList()
                                .stream()
                                .findAny()
                                .orElse(null)
                        : em.find(root, key),
                "",
                deps);
        Warmer<Object, String> warmer = samovar.fill(
                Definition.of(name, (Class<Object>) watchedKeys.get(0).getClass(), String.class)
                        .entity(root)
                        .deps(deps.toArray(String[]::new))
                        .ignore(Arrays.stream(paths)
                                .filter(path -> path.endsWith("noise"))
                                .toArray(String[]::new))
                        .lookupKey(bySlug ? "slug" : "")
                        .fill(key -> fills.of(name + " " + key, truth.apply(key))));
        warmers.put(name, new Mirrored(name, warmer, truth));
        keys.put(name, watchedKeys);
    }

    /** All basic attributes that are not noise, along the paths. */
    public static String dump(Object found, String path, List<String> deps) {
        try {
            Hibernate.initialize(found);
        } catch (EntityNotFoundException | ObjectNotFoundException dangling) {
            // H2 lets a row be deleted while a concurrent transaction links to it.
            return "missing";
        }
        Object value = Hibernate.unproxy(found);
        if (value == null || Scalars.family(value.getClass()) != null) {
            return String.valueOf(value);
        }
        if (value instanceof Map<?, ?> map) {
            return map.entrySet().stream()
                    .map(each -> dump(each.getKey(), "-", deps) + "=" + dump(each.getValue(), path, deps))
                    .sorted()
                    .toList()
                    .toString();
        }
        if (value instanceof Collection<?> all) {
            Stream<String> parts = all.stream().map(each -> dump(each, path, deps));
            return (value instanceof PersistentList ? parts : parts.sorted())
                    .toList()
                    .toString();
        }
        StringJoiner out = new StringJoiner(",", "{", "}");
        for (Field field : FIELDS.computeIfAbsent(value.getClass(), Types::fields)) {
            String next = path + field.getName() + ".";
            boolean basic = Scalars.family(field.getType()) != null
                    && !Set.of("noise", "version").contains(field.getName());
            if (basic || deps.stream().anyMatch(dep -> (dep + ".").startsWith(next))) {
                out.add(field.getName() + ":" + dump(read(value, field), next, deps));
            }
        }
        return out.toString();
    }

    /** Through the enhanced reader where there is one, which loads a lazy attribute. */
    private static Object read(Object owner, Field field) {
        try {
            Optional<Method> reader = READERS.computeIfAbsent(field, absent -> {
                Optional<Method> found = Arrays.stream(field.getDeclaringClass().getDeclaredMethods())
                        .filter(method -> method.getName().equals("$$_hibernate_read_" + field.getName()))
                        .findAny();
                found.ifPresent(method -> method.setAccessible(true));
                return found;
            });
            field.setAccessible(true);
            return reader.isPresent() ? reader.get().invoke(owner) : field.get(owner);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(e.getMessage(), e);
        }
    }

    public int size() {
        return keys.values().stream().mapToInt(List::size).sum();
    }

    /** Reads every key, and gives those whose value differs from its fill's. It leaves everything warm. */
    public List<String> wrong() {
        Apps.idle();
        Map<String, String> cached = new HashMap<>();
        warmers.forEach((name, each) ->
                each.warmer.drinkAll(keys.get(name)).forEach((key, value) -> cached.put(name + " " + key, value)));
        return inTx(() -> {
            em.unwrap(Session.class).setHibernateFlushMode(FlushMode.MANUAL);
            List<String> wrong = new ArrayList<>();
            warmers.forEach((name, each) -> keys.get(name).forEach(key -> {
                String truth = each.truth.apply(key);
                if (!truth.equals(cached.get(name + " " + key))) {
                    wrong.add(name + " " + key + " is " + cached.get(name + " " + key) + " but should be " + truth);
                }
            }));
            return wrong;
        });
    }

    public void warm() {
        Apps.idle();
        samovar.evictAll();
        assertThat(wrong()).isEmpty();
        fills.settled();
    }

    /** Commits, and expects of one warmer exactly these refills, and of all that nothing is stale. */
    public void expect(Runnable write, String warmer, Object... refilledKeys) {
        tx(write);
        expectRefills(warmer, refilledKeys);
    }

    public void expectRefills(String warmer, Object... refilledKeys) {
        assertThat(fills.settled())
                .filteredOn(fill -> fill.startsWith(warmer + " "))
                .containsExactlyInAnyOrderElementsOf(Arrays.stream(refilledKeys)
                        .map(key -> warmer + " " + key)
                        .toList());
        assertThat(wrong()).isEmpty();
        fills.settled();
    }
}
