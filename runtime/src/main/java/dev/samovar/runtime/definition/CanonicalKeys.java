package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.support.Likeness;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.ClientProxy;
import io.smallrye.mutiny.Uni;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Flow;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Turns arguments into keys by value. The canonical text tags each value with its type and its length, so different
 * values never have the same text, and it sorts sets and maps, so equal values have the same text on any node.
 * Where a set or map keeps an order of its own, a digest of that follows the text.
 */
public final class CanonicalKeys {

    private static final int MAX_PLAIN = 128;

    private static final int MAX_DEPTH = 64;

    private static final Pattern PART =
            Pattern.compile("_(?=[.)]|$)|\\.?\\)|\\.|\\w+?(?<length>\\d+)-|(?<kind>[^()-]+)\\(");

    /** A key that is no single small value. */
    public record Canonical(String text) {
        @Override
        public String toString() {
            return text;
        }
    }

    /** A text while it is written, and the orders that sorting has taken out of it. */
    private static final class Out {
        final StringBuilder text = new StringBuilder(MAX_PLAIN);
        String order = "";
    }

    /** Recognises entities. */
    public interface Entities {

        /** An entity's type, id and version, or null for any other object. */
        @Nullable
        List<@Nullable Object> identify(Object value);
    }

    /** How a class's values are written. Asking a value for one interface after another would cost a hit more than all else. */
    private enum Kind {
        SCALAR,
        ENUM,
        CLASS,
        OPTIONAL,
        JSON,
        SET,
        MAP,
        ENTRY,
        LIST,
        COLLECTION,
        BYTES,
        ARRAY,
        RECORD,
        OBJECT;

        static Kind of(Class<?> type) {
            if (Scalars.family(type) != null) {
                return SCALAR;
            }
            if (isJson(type) && !type.isEnum()) {
                return JSON;
            }
            return Stream.<Map.Entry<Class<?>, Kind>>of(
                            Map.entry(Enum.class, ENUM),
                            Map.entry(Class.class, CLASS),
                            Map.entry(Optional.class, OPTIONAL),
                            Map.entry(Set.class, SET),
                            Map.entry(Map.class, MAP),
                            Map.entry(Map.Entry.class, ENTRY),
                            Map.entry(List.class, LIST),
                            Map.entry(Collection.class, COLLECTION),
                            Map.entry(byte[].class, BYTES),
                            Map.entry(Record.class, RECORD))
                    .filter(kind -> kind.getKey().isAssignableFrom(type))
                    .map(Map.Entry::getValue)
                    .findFirst()
                    .orElse(type.isArray() ? ARRAY : OBJECT);
        }
    }

    private static final ClassValue<Kind> KINDS = new ClassValue<>() {
        @Override
        protected Kind computeValue(Class<?> type) {
            return Kind.of(type);
        }
    };

    private static final ClassValue<List<Field>> FIELDS = new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
            List<Field> fields = Types.fields(type);
            fields.forEach(field -> field.setAccessible(true));
            return fields;
        }
    };

    private static final Pattern LIVE = Pattern.compile(
            "jakarta\\.ws\\.rs\\.(core\\.(UriInfo|HttpHeaders|Request|SecurityContext|Configuration)|(container|sse|ext)\\..*)|jakarta\\.servlet\\..*|io\\.vertx\\.(ext\\.web|core\\.http)\\.\\w*(Context|Request|Response)|io\\.quarkus\\.security\\.identity\\.SecurityIdentity|jakarta\\.enterprise\\..*");

    private static final ClassValue<List<Field>> KEY_FIELDS = new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
            try {
                List<Field> fields = keyFields(type);
                fields.forEach(field -> field.setAccessible(true));
                return fields;
            } catch (IllegalArgumentException unreadable) {
                throw new NoKeyException(String.valueOf(unreadable.getMessage()));
            }
        }
    };

    private static final ClassValue<Boolean> HAS_IDENTITY = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return comparesFields(type) || isPlainData(type);
        }
    };

    private final Entities entities;
    private final @Nullable RecentTexts recent;
    private final IntConsumer digested;
    private final Function<@Nullable Object, String> builder = this::build;

    public CanonicalKeys(Entities entities) {
        this(entities, null, length -> {});
    }

    /** @param digested hears the length of each text that is too long to be kept as it is */
    public CanonicalKeys(Entities entities, @Nullable RecentTexts recent, IntConsumer digested) {
        this.entities = entities;
        this.recent = recent;
        this.digested = digested;
    }

    /** Whether the value is small and immutable, and so serves as its own key. */
    public static boolean isOwnKey(@Nullable Object value) {
        return value instanceof Long
                || value instanceof Integer
                || (value instanceof String text && text.length() <= MAX_PLAIN)
                || value instanceof UUID
                || value instanceof Enum;
    }

    /** @throws NoKeyException if the value has no identity */
    public Object of(@Nullable Object value) {
        return value != null && isOwnKey(value) ? value : new Canonical(text(value));
    }

    /** The canonical text, digested if it is long. */
    public String text(@Nullable Object value) {
        if (value instanceof Canonical canonical) {
            return canonical.text();
        }
        return recent == null ? build(value) : recent.of(value, builder);
    }

    /** A canonical text for people, such as {@code (tea, 2)}. Different keys may look alike. */
    static String readable(String text) {
        StringBuilder out = new StringBuilder();
        Matcher part = PART.matcher(text);
        int at = 0;
        while (part.region(at, text.length()).lookingAt()) {
            at = part.end();
            if (part.group("length") != null) {
                at += Integer.parseInt(part.group("length"));
                out.append(text, part.end(), at);
            } else if (part.group("kind") != null) {
                out.append(part.group("kind").replaceAll(".*[.$]|^List$", "")).append('(');
            } else {
                out.append(part.group().equals("_") ? "null" : part.group().equals(".") ? ", " : ")");
            }
        }
        return out + withoutOrder(text.substring(at));
    }

    private String build(@Nullable Object value) {
        Out out = new Out();
        write(value, out, 0);
        String order = out.order.isEmpty() ? "" : "~" + Text.digest(out.order);
        if (out.text.length() <= MAX_PLAIN) {
            return out.text + order;
        }
        digested.accept(out.text.length());
        return "#" + Text.digest(out.text.toString()) + order;
    }

    private void write(@Nullable Object value, Out out, int depth) {
        if (depth > MAX_DEPTH) {
            throw new NoKeyException("it is cyclic, or nested more than " + MAX_DEPTH + " levels deep");
        }
        if (value == null) {
            out.text.append('_');
            return;
        }
        write(value, KINDS.get(value.getClass()), out, depth);
    }

    private void write(Object value, Kind kind, Out out, int depth) {
        Class<?> type = value.getClass();
        switch (kind) {
            case SCALAR -> {
                String text = Scalars.format(value);
                out.text
                        .append(requireNonNull(Scalars.family(type)).getSimpleName())
                        .append(text.length())
                        .append('-')
                        .append(text);
            }
            case ENUM ->
                sequence(
                        ((Enum<?>) value).getDeclaringClass().getName(), List.of(((Enum<?>) value).name()), out, depth);
            case CLASS -> sequence("Class", List.of(((Class<?>) value).getName()), out, depth);
            case OPTIONAL -> sequence("Optional", ((Optional<?>) value).stream().toList(), out, depth);
            case JSON -> sequence("Json", List.of(value.toString()), out, depth);
            case SET -> unordered("Set", (Set<?>) value, keepsOrder(value), out, depth);
            case MAP -> unordered("Map", ((Map<?, ?>) value).entrySet(), keepsOrder(value), out, depth);
            case ENTRY ->
                sequence(
                        "Entry",
                        Arrays.asList(((Map.Entry<?, ?>) value).getKey(), ((Map.Entry<?, ?>) value).getValue()),
                        out,
                        depth);
            case LIST -> sequence("List", (Collection<?>) value, out, depth);
            case COLLECTION -> sequence("Collection", (Collection<?>) value, out, depth);
            case BYTES ->
                out.text
                        .append("Bytes(")
                        .append(HexFormat.of().formatHex((byte[]) value))
                        .append(')');
            case ARRAY ->
                sequence(
                        type.getTypeName(),
                        IntStream.range(0, Array.getLength(value))
                                .mapToObj(i -> Array.get(value, i))
                                .toList(),
                        out,
                        depth);
            case RECORD -> sequence(type.getName(), read(KEY_FIELDS.get(type), value), out, depth);
            case OBJECT -> {
                List<@Nullable Object> entity = entities.identify(value);
                sequence(
                        entity == null ? type.getName() : "Entity", entity == null ? state(value) : entity, out, depth);
            }
        }
    }

    private void sequence(String tag, Collection<?> items, Out out, int depth) {
        out.text.append(tag).append('(');
        for (Object item : items) {
            write(item, out, depth + 1);
            out.text.append('.');
        }
        out.text.append(')');
    }

    private void unordered(String tag, Collection<?> items, boolean keepsOrder, Out out, int depth) {
        String[] texts = new String[items.size()];
        int count = 0;
        int start = out.text.append(tag).append('(').length();
        for (Object item : items) {
            write(item, out, depth + 1);
            texts[count++] = out.text.substring(start);
            out.text.setLength(start);
        }
        String[] given = keepsOrder ? texts.clone() : texts;
        Arrays.sort(texts);
        if (keepsOrder && !Arrays.equals(given, texts)) {
            out.order += start + String.join(".", given);
        }
        for (int i = 0; i < count; i++) {
            out.text.append(i == 0 ? "" : ".").append(texts[i]);
        }
        out.text.append(')');
    }

    private static boolean keepsOrder(Object setOrMap) {
        return mayKeepOrder(setOrMap.getClass())
                && (!(setOrMap instanceof SortedSet || setOrMap instanceof SortedMap)
                        || Likeness.comparatorOf(setOrMap) != null);
    }

    /** False for the classes of sets and maps whose items say all about their order. */
    static boolean mayKeepOrder(Class<?> type) {
        return type != HashSet.class
                && type != HashMap.class
                && type != ConcurrentHashMap.class
                && type != EnumMap.class
                && !EnumSet.class.isAssignableFrom(type)
                && !type.getName().startsWith("java.util.ImmutableCollections");
    }

    /** The part of a text that equal values have in common. Clearing a key goes by that. */
    public static String withoutOrder(String text) {
        return text.endsWith(")") || text.lastIndexOf('~') < 0 ? text : text.substring(0, text.lastIndexOf('~'));
    }

    private List<@Nullable Object> state(Object value) {
        if (!HAS_IDENTITY.get(value.getClass())) {
            throw new NoKeyException(noIdentity(value.getClass(), ""));
        }
        return read(KEY_FIELDS.get(value.getClass()), value);
    }

    /** A class with no {@code equals} counts by its fields too, unless it stands for something that they don't show. */
    private static boolean isPlainData(Class<?> type) {
        return !Types.isJdk(type)
                && !type.isHidden()
                && !type.isSynthetic()
                && !type.isAnonymousClass()
                && !Proxy.isProxyClass(type)
                && !ClientProxy.class.isAssignableFrom(type)
                && !isLive(type)
                && Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass)
                        .allMatch(each -> each == Object.class || !Types.isJdk(each))
                && !Types.keyFields(type).isEmpty();
    }

    /** Whether its objects are a view of a request or a connection, or work that is still to be done. */
    private static boolean isLive(Class<?> type) {
        return type.isAnnotationPresent(FunctionalInterface.class)
                || Stream.of(Uni.class, Flow.Publisher.class, AutoCloseable.class)
                        .anyMatch(kind -> kind.isAssignableFrom(type))
                || LIVE.matcher(type.getName()).matches();
    }

    /** The values of an object's fields. */
    public static List<@Nullable Object> fields(Object value) {
        return read(FIELDS.get(value.getClass()), value);
    }

    /** Those that {@link #fields} reads. They are accessible. */
    static List<Field> fieldsOf(Class<?> type) {
        return FIELDS.get(type);
    }

    public static boolean hasIdentity(Class<?> type) {
        return HAS_IDENTITY.get(type);
    }

    private static List<@Nullable Object> read(List<Field> fields, Object value) {
        List<@Nullable Object> state = new ArrayList<>(fields.size());
        fields.forEach(field -> state.add(Types.read(field, value)));
        return state;
    }

    /** Whether the class is a record, or has an {@code equals} of the application's own. */
    public static boolean comparesFields(Class<?> type) {
        try {
            return type.isRecord()
                    || !Types.isJdk(type.getMethod("equals", Object.class).getDeclaringClass());
        } catch (NoSuchMethodException e) {
            return false;
        }
    }

    /** Whether a value of this declared class could be a key. Its actual class is checked on each call. */
    public static boolean mayBeKey(Class<?> type) {
        if (Scalars.family(type) != null
                || type.isEnum()
                || type.isSealed()
                || isJson(type)
                || Stream.of(Collection.class, Map.class, Map.Entry.class, Optional.class, Class.class)
                        .anyMatch(container -> container.isAssignableFrom(type))
                || Stream.of(String.class, Long.class, Instant.class, Duration.class, DayOfWeek.class)
                        .anyMatch(type::isAssignableFrom)) {
            return true;
        }
        return !isLive(type)
                && !Types.isJdk(type)
                && (Modifier.isAbstract(type.getModifiers()) || HAS_IDENTITY.get(type));
    }

    /** A transient field may hold state that {@code equals} compares, so it counts if it can.  */
    public static List<Field> keyFields(Class<?> type) {
        return Types.keyFields(type).stream()
                .filter(field -> (!Modifier.isTransient(field.getModifiers())
                        || field.getType().isArray()
                        || field.getType() == type
                        || mayBeKey(Types.boxed(field.getType()))))
                .toList();
    }

    /** @param path where the type is within the argument, or an empty string */
    static String noIdentity(Class<?> type, String path) {
        return type.getName() + (path.contains(".") ? " at " + path : "")
                + " has no value identity, so it can't be part of a key";
    }

    /** Jackson's trees count by their text. */
    public static boolean isJson(Class<?> type) {
        return type.getName().startsWith("com.fasterxml.jackson.databind.")
                && type.getName().endsWith("Node");
    }
}
