package dev.samovar.runtime.capture;

import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.Scalars;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.impl.LazyValue;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import io.vertx.core.impl.ContextInternal;
import java.util.ArrayList;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.WeakHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jboss.logging.MDC;
import org.jspecify.annotations.Nullable;

/** As {@link JavaHooks}, for the inputs that belong to a thread: thread-locals, the MDC and Vert.x's context. */
public final class ThreadHooks {
    /** A thread keeps such a thing only to save making a new one. */
    private static final Pattern SCRATCH = Pattern.compile(
            ".*(Format(ter|Symbols)?|Buffer|StringBuilder|Reference|Random|MessageDigest|Cipher|Mac|Signature|Matcher|Calendar|Collator|Iterator|[CD]e?coder|Encoder|[ID][ne]flater|CRC32C?|DocumentBuilder|Transformer|[mM]arshaller|Parser|Mapper|Factory|Recycler|Pool|Writer|OutputStream)|\\[[BCIJ]");

    private static final ClassValue<Boolean> IS_SCRATCH = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass)
                            .anyMatch(each -> SCRATCH.matcher(each.getName()).matches()
                                    && (Types.isJdk(each)
                                            || each.isArray()
                                            || CallerState.isFramework(each)
                                            || !each.getName().matches(".*(Reference|Factory|Pool|Format)")))
                    && type != AtomicReference.class;
        }
    };

    private static final LazyValue<String> THIS_NODE =
            new LazyValue<>(() -> UUID.randomUUID().toString().substring(0, 8));
    private static final Map<ThreadLocal<?>, String> NAMES = new WeakHashMap<>();
    private static final List<Local> STATIC = new CopyOnWriteArrayList<>();

    private record Local(ThreadLocal<@Nullable Object> variable, String name) implements Input {
        @Override
        public @Nullable Object read() {
            Object value = variable.get();
            return value == null || IS_SCRATCH.get(value.getClass()) ? null : value;
        }

        @Override
        public @Nullable Supplier<Runnable> handOver(Object value) {
            return !isImmutable(value)
                    ? null
                    : () -> {
                        variable.set(value);
                        return variable::remove;
                    };
        }
    }

    /** @param key null for the whole map */
    private record Logged(@Nullable String key) implements Input {
        @Override
        public String name() {
            return key == null ? "the MDC" : "the MDC key " + key;
        }

        @Override
        public @Nullable Object read() {
            return key != null ? MDC.get(key) : MDC.getMap().isEmpty() ? null : MDC.getMap();
        }

        @Override
        public @Nullable Supplier<Runnable> handOver(Object value) {
            return key == null || !isImmutable(value)
                    ? null
                    : () -> {
                        MDC.put(key, value);
                        return () -> MDC.remove(key);
                    };
        }
    }

    private record OfContext(Object key) implements Input {
        @Override
        public String name() {
            return "the Vert.x context local " + (key instanceof String text ? text : THIS_NODE.get() + " " + key);
        }

        @Override
        public @Nullable Object read() {
            Context context = Vertx.currentContext();
            return context == null
                    ? null
                    : ((ContextInternal) context).localContextData().get(key);
        }
    }

    private ThreadHooks() {}

    private static boolean isImmutable(Object value) {
        return value instanceof Enum
                || (Scalars.family(value.getClass()) != null && !(value instanceof Date))
                || (value instanceof Record
                        && CanonicalKeys.fields(value).stream().allMatch(part -> part == null || isImmutable(part)));
    }

    /** The build calls this where a thread-local is put into a static field, whose name then tells it on every node. */
    @SuppressWarnings("unchecked")
    public static void declared(@Nullable Object variable, String field) {
        synchronized (NAMES) {
            if (variable instanceof ThreadLocal<?> local && !NAMES.containsKey(local)) {
                NAMES.put(local, "the thread-local " + field);
                STATIC.removeIf(earlier -> earlier.name.equals(NAMES.get(local)));
                STATIC.add(new Local((ThreadLocal<@Nullable Object>) local, "the thread-local " + field));
            }
        }
    }

    @SuppressWarnings("unchecked")
    private static Local local(Object variable, String user) {
        synchronized (NAMES) {
            return new Local(
                    (ThreadLocal<@Nullable Object>) variable,
                    NAMES.computeIfAbsent(
                            (ThreadLocal<?>) variable,
                            absent -> "a thread-local of " + user + " (" + THIS_NODE.get() + "-"
                                    + System.identityHashCode(variable) + "-" + NAMES.size() + ")"));
        }
    }

    /** Returns what gives another thread this one's static thread-locals and MDC, until its own result is run. */
    public static Supplier<Runnable> carry() {
        Map<Local, Object> values = new HashMap<>();
        Map<String, Object> logged = MDC.getMap();
        CallerThread.current().quietly(() -> {
            STATIC.forEach(local -> values.compute(local, (same, absent) -> local.read()));
            return null;
        });
        return () -> {
            List<Runnable> undo = new ArrayList<>();
            values.forEach((local, value) -> {
                Object before = local.variable.get();
                local.variable.set(value);
                undo.add(() -> local.variable.set(before));
            });
            logged.forEach((key, value) -> {
                Object before = MDC.put(key, value);
                undo.add(before == null ? () -> MDC.remove(key) : () -> MDC.put(key, before));
            });
            return () -> undo.forEach(Runnable::run);
        };
    }

    /** @param user the class that makes the call */
    public static void getLocal(@Nullable Object variable, String user, @Nullable Object argument) {
        Observation fill = Observation.current();
        Object value = fill == null || variable == null
                ? null
                : CallerThread.current().quietly(((ThreadLocal<?>) variable)::get);
        if (fill != null && variable != null && (value == null || !IS_SCRATCH.get(value.getClass()))) {
            Local local = local(variable, user);
            fill.saw(local);
            watch(fill, local);
        }
    }

    public static void setLocal(@Nullable Object variable, String user, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null && variable != null && fill.isOnItsThread()) {
            Local local = local(variable, user);
            watch(fill, local);
            fill.sets(local);
        }
    }

    private static void watch(Observation fill, Local local) {
        if (fill.isOnItsThread() && !fill.hasSet(local) && fill.sets(local.name)) {
            Object before = stateOf(local);
            fill.watch(local.name, () -> fill.isOnItsThread() && !Objects.equals(before, stateOf(local)));
        }
    }

    private static @Nullable Object stateOf(Local local) {
        try {
            return Observation.seen(local).key();
        } catch (RuntimeException noKey) {
            return System.identityHashCode(local.variable.get());
        }
    }

    public static void mdc(@Nullable Object receiver, String method, @Nullable Object key) {
        Observation fill = Observation.current();
        if (fill != null && method.startsWith("get")) {
            fill.saw(new Logged(key instanceof String text ? text : null));
        } else if (fill != null && key instanceof String text && fill.isOnItsThread()) {
            fill.sets(new Logged(text));
        }
    }

    public static void contextLocal(@Nullable Object receiver, String method, @Nullable Object key) {
        Observation fill = Observation.current();
        if (fill != null && key != null && method.startsWith("get")) {
            fill.saw(new OfContext(key));
        } else if (fill != null) {
            fill.refuse(Uncached.SIDE_EFFECT, "a Vert.x context local");
        }
    }
}
