package dev.samovar.runtime.store;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.CallerState;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.definition.Instantiator;
import dev.samovar.runtime.definition.Scalars;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.support.Likeness;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.ClientProxy;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.Date;
import java.util.IdentityHashMap;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.hibernate.engine.spi.ManagedEntity;
import org.hibernate.proxy.HibernateProxy;
import org.jspecify.annotations.Nullable;

/**
 * A value in the form in which callers share it. What is immutable is handed out as it is. Of everything else each caller gets a copy,
 * so that nobody can edit another's value. One walk over the value decides that, and weighs it.
 */
public final class Frozen {
    private static final int MAX_DEPTH = 400;
    private static final int HEADER = 16;
    private static final Pattern CONSTANT = Pattern.compile(
            "java\\.time\\..*|java\\.lang\\.(Class|Object)|java\\.util\\.(OptionalDouble|regex\\.Pattern)|java\\.net\\.(URL|Inet.*Address)|java\\.io\\.File|sun\\.nio\\.(cs|fs)\\..*|jakarta\\.ws\\.rs\\.core\\.MediaType");
    private static final Pattern FRAMEWORK_DATA = Pattern.compile(
            "com\\.fasterxml\\.jackson\\.databind\\.node\\..*|io\\.vertx\\.core\\.json\\..*|io\\.quarkus\\.panache\\.common\\..*|jakarta\\.(data\\.page|json)\\..*|io\\.smallrye\\.mutiny\\.tuples\\..*");

    private static final Pattern NO_WORD = Pattern.compile("[^\\p{L}\\p{N}]+");

    /** What is kept beside a value, and knows its own size. */
    public interface Sized {
        long bytes();
    }

    /** Makes one object of a copy. {@code made} has those made so far, where an object is reached twice. */
    private interface Maker {
        Object make(Object @Nullable [] made);
    }

    private record Copied(Maker maker, int repeatable) {}

    /** The fields of one class, which are accessible. */
    private record Layout(
            Field[] fields, boolean allFinal, @Nullable Instantiator record) {}

    private static final ClassValue<Optional<Layout>> LAYOUTS = new ClassValue<>() {
        @Override
        protected Optional<Layout> computeValue(Class<?> type) {
            Field[] fields =
                    (type.isRecord() ? Types.fields(type).stream() : Types.instanceFields(type)).toArray(Field[]::new);
            Class<?> base = Stream.<Class<?>>iterate(type, Class::getSuperclass)
                    .filter(Types::isJdk)
                    .findFirst()
                    .orElseThrow();
            boolean plain = !Types.isJdk(type)
                    && (base == Object.class
                            || base == Record.class
                            || base == Number.class
                            || base.getSimpleName().startsWith("Abstract")
                            || Containers.isExtensible(base))
                    && (!CallerState.isFramework(type)
                            || FRAMEWORK_DATA.matcher(type.getName()).matches())
                    && !ClientProxy.class.isAssignableFrom(type)
                    && Arrays.stream(fields).allMatch(Field::trySetAccessible);
            return !plain
                    ? Optional.empty()
                    : Optional.of(new Layout(
                            fields,
                            Arrays.stream(fields).allMatch(field -> Modifier.isFinal(field.getModifiers()))
                                    && !Containers.isExtensible(base),
                            type.isRecord() ? Instantiator.of(type) : null));
        }
    };

    private static final ClassValue<Boolean> IS_CONSTANT = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return Enum.class.isAssignableFrom(type)
                    || (Scalars.family(type) != null && !Date.class.isAssignableFrom(type))
                    || CONSTANT.matcher(type.getName()).matches();
        }
    };

    private final IdentityHashMap<Object, Object> seen = new IdentityHashMap<>(4);
    private final boolean hashes;
    private @Nullable Object shared;
    private int makers;
    private boolean repeats;
    private long bytes;
    private long hash;
    private long words;

    private Frozen(boolean hashes) {
        this.hashes = hashes;
    }

    /**
     * It loads the lazy collections that the value holds.
     *
     * @throws IllegalArgumentException naming what can be neither shared nor copied
     */
    public static Frozen of(@Nullable Object value) {
        Frozen frozen = new Frozen(false);
        frozen.shared = frozen.freeze(value, 0);
        if (frozen.shared instanceof Maker maker) {
            frozen.shared = new Copied(maker, frozen.repeats ? frozen.makers : 0);
            // A copy that fails must do so now, and not in a hit.
            thaw(frozen.shared);
        }
        return frozen;
    }

    /** What to keep, for {@link #thaw}. */
    public @Nullable Object shared() {
        return shared;
    }

    /** An estimate of the heap that it takes. */
    public long bytes() {
        return bytes;
    }

    /** The value for one caller. */
    public static @Nullable Object thaw(@Nullable Object shared) {
        return shared instanceof Copied copied
                ? copied.maker.make(copied.repeatable == 0 ? null : new Object[copied.repeatable])
                : shared;
    }

    /** Values with the same content have the same hash, whether or not their classes have an {@code equals}. */
    public static long hashOf(@Nullable Object shared) {
        return hashed(shared).hash;
    }

    /** As {@link #hashOf}, but blind to the order of words. Two runs of one query, or of one hash set, may differ in that. */
    public static long hashOfWords(@Nullable Object shared) {
        return hashed(shared).words;
    }

    private static Frozen hashed(@Nullable Object shared) {
        Frozen frozen = new Frozen(true);
        frozen.freeze(thaw(shared), 0);
        return frozen;
    }

    private void add(String text) {
        add(Values.exactHash(text));
        words += NO_WORD.splitAsStream(text).mapToLong(Values::exactHash).sum();
    }

    private void add(long part) {
        hash = Values.hash(hash * 31 + part);
    }

    /** Returns a {@link Slot}, or the object to share. */
    private @Nullable Object freeze(@Nullable Object value, int depth) {
        if (value == null || value instanceof StoredResponse || IS_CONSTANT.get(value.getClass())) {
            bytes += bytesOfPlain(value);
            if (hashes) {
                add(
                        value == null
                                ? "\0"
                                : value instanceof StoredResponse response ? response.content() : value.toString());
            }
            return value;
        }
        if (depth > MAX_DEPTH) {
            throw new IllegalArgumentException("it is nested more than " + MAX_DEPTH + " levels deep");
        }
        Object known = seen.get(value);
        if (known != null && (!hashes || (known instanceof Slot slot && slot.maker == null))) {
            repeats |= known instanceof Slot;
            return known;
        }
        Slot slot = new Slot(makers++);
        seen.put(value, slot);
        bytes += HEADER;
        Object frozen = open(value, slot, depth + 1);
        slot.maker = frozen instanceof Maker maker ? maker : made -> frozen;
        seen.put(value, frozen instanceof Maker ? slot : frozen);
        return frozen instanceof Maker ? slot : frozen;
    }

    /** One object of the value, which a copy makes once however often it is reached. */
    private static final class Slot implements Maker {
        final int number;

        @Nullable
        Maker maker;

        Slot(int number) {
            this.number = number;
        }

        @Override
        public Object make(Object @Nullable [] made) {
            return made != null && made[number] != null
                    ? made[number]
                    : keep(requireNonNull(maker).make(made), made);
        }

        /** An object that can be part of a cycle calls this before it makes its parts. */
        <T> T keep(T object, Object @Nullable [] made) {
            if (made != null) {
                made[number] = object;
            }
            return object;
        }
    }

    private Object open(Object value, Slot slot, int depth) {
        Class<?> type = value.getClass();
        if (value instanceof ManagedEntity || value instanceof HibernateProxy) {
            throw new IllegalArgumentException("it holds the entity "
                    + type.getSimpleName().replaceFirst("\\$Hibernate.*", "") + ", which belongs to one session");
        }
        UnaryOperator<Object> cloner = Containers.clonerOf(value);
        if (cloner != null) {
            Object own = cloner.apply(value);
            bytes += Containers.bytesOf(own);
            if (hashes) {
                add(Containers.textOf(own));
            }
            return (Maker) made -> cloner.apply(own);
        }
        Layout layout = LAYOUTS.get(type).orElse(null);
        String constant = layout == null ? null : Likeness.constantName(value);
        if (constant != null) {
            if (hashes) {
                add(type.getName() + "." + constant);
            }
            return value;
        }
        Containers.Kind container = layout == null || Containers.extendsOne(type) ? Containers.kindOf(value) : null;
        if (container != null && layout == null) {
            return container(value, container, depth);
        }
        if (layout == null) {
            throw new IllegalArgumentException("it holds a " + type.getName());
        }
        return object(value, layout, container, slot, depth);
    }

    private @Nullable Object[] freezeAll(@Nullable Object[] parts, int group, int depth) {
        bytes += 8L * parts.length;
        long outer = hash;
        long sum = 0;
        for (int i = 0; i < parts.length; i++) {
            hash = group > 0 && i % group == 0 ? 0 : hash;
            parts[i] = freeze(parts[i], depth);
            sum += group > 0 && i % group == group - 1 ? hash : 0;
        }
        if (hashes) {
            hash = group > 0 ? outer : hash;
            add(sum + parts.length);
        }
        return parts;
    }

    private static boolean areShared(@Nullable Object[] parts) {
        for (Object part : parts) {
            if (part instanceof Slot) {
                return false;
            }
        }
        return true;
    }

    /** Returns the same array if nothing in it is to be made. */
    private static @Nullable Object[] makeAll(@Nullable Object[] parts, Object @Nullable [] made) {
        @Nullable Object[] all = parts;
        for (int i = 0; i < all.length; i++) {
            if (all[i] instanceof Slot slot) {
                all = all == parts ? parts.clone() : all;
                all[i] = slot.make(made);
            }
        }
        return all;
    }

    private static long bytesOfPlain(@Nullable Object value) {
        if (value == null || value instanceof Enum) {
            return 0;
        }
        if (value instanceof StoredResponse response) {
            return response.bytes();
        }
        if (value instanceof String text) {
            return 40 + (long) text.length() * (Values.isAscii(text) ? 1 : 2);
        }
        return value instanceof BigInteger number ? 40 + number.bitLength() / 8 : 24;
    }

    private Object container(Object value, Containers.Kind kind, int depth) {
        @Nullable Object[] parts = freezeAll(Containers.partsOf(value), kind.unorderedGroup(), depth);
        bytes += kind.unorderedGroup() > 0 ? 24L * parts.length : 0;
        // Asked once, since looking at each shared part would cost a hit a miss in the processor's cache.
        boolean plain = areShared(parts);
        if (kind.readOnly() && plain) {
            return value.getClass().getName().startsWith("java.util.ImmutableCollections")
                    ? value
                    : kind.build().apply(parts);
        }
        return (Maker) made -> kind.build().apply(plain ? parts : makeAll(parts, made));
    }

    /** @param container null unless its class extends one of the JDK's collections */
    private Object object(Object value, Layout layout, Containers.@Nullable Kind container, Slot slot, int depth) {
        Class<?> type = value.getClass();
        if (hashes) {
            add(Values.exactHash(type.isHidden() ? "" : type.getName()));
        }
        @Nullable Object[] given = new Object[layout.fields.length];
        Arrays.setAll(given, i -> Types.read(layout.fields[i], value));
        @Nullable Object[] parts = freezeAll(given.clone(), 0, depth);
        @Nullable
        Object[] items = container == null
                ? new Object[0]
                : freezeAll(Containers.partsOf(value), container.unorderedGroup(), depth);
        Instantiator record = layout.record;
        Maker maker = made -> record != null
                ? record.create(makeAll(parts, made))
                : fill(slot.keep(Blanks.of(type), made), layout, makeAll(parts, made), makeAll(items, made));
        if (!layout.allFinal || !areShared(parts)) {
            return maker;
        }
        // A read-only view has been replaced by a copy, since its owner could still change what it shows.
        for (int i = 0; i < parts.length; i++) {
            if (parts[i] != given[i]) {
                return maker.make(null);
            }
        }
        return value;
    }

    private static Object fill(Object blank, Layout layout, @Nullable Object[] parts, @Nullable Object[] items) {
        try {
            for (int i = 0; i < parts.length; i++) {
                layout.fields[i].set(blank, parts[i]);
            }
        } catch (IllegalAccessException e) {
            throw new IllegalArgumentException("a " + blank.getClass().getName() + " can't be copied", e);
        }
        return items.length > 0 ? Containers.refill(blank, items) : blank;
    }
}
