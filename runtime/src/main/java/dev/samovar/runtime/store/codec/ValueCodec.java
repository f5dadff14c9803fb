package dev.samovar.runtime.store.codec;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.Instantiator;
import dev.samovar.runtime.definition.Scalars;
import dev.samovar.runtime.support.Likeness;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import dev.samovar.spi.Codec;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Encodes values by their declared type. The bytes name no field and no class: the type alone says how to read them,
 * and its {@link #shape} keeps them from a release that would read them otherwise. JSON annotations and settings play
 * no part, so what comes back equals what went in.
 */
public final class ValueCodec {
    private static final int MAX_TYPES = 2000;

    private final List<Codec<?>> custom;
    private final Map<String, TypeCodec> coders = new HashMap<>();
    private final StringBuilder shape = new StringBuilder();
    private final TypeCodec root;

    /** @throws IllegalArgumentException saying which part of the type can't make the round trip */
    public ValueCodec(Type type, List<Codec<?>> custom) {
        this.custom = custom;
        this.root = coder(Types.resolve(type, Object.class), Types.raw(type).getSimpleName());
    }

    /** Every class, field and constant that the type is made of. */
    public String shape() {
        return shape.toString();
    }

    public byte[] encode(@Nullable Object value) {
        try {
            ByteWriter out = new ByteWriter();
            root.writeNullable(value, out, 0);
            return out.toBytes();
        } catch (Exception e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    /** Also decodes the result, because to a reader what doesn't come back is only a miss. */
    public byte[] encodeChecked(@Nullable Object value) {
        byte[] bytes = encode(value);
        decode(bytes);
        return bytes;
    }

    public @Nullable Object decode(byte[] bytes) {
        try {
            return root.readNullable(new ByteReader(bytes), 0);
        } catch (Exception e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    private TypeCodec coder(Type type, String path) {
        String name = type.getTypeName();
        shape.append(name).append(';');
        TypeCodec known = coders.get(name);
        if (known != null) {
            return known;
        }
        if (coders.size() > MAX_TYPES || name.length() > MAX_TYPES) {
            throw refusal(type, path, "expands without end");
        }
        // A recursive type meets itself before its coder exists.
        AtomicReference<TypeCodec> later = new AtomicReference<>();
        coders.put(
                name,
                TypeCodec.of(
                        (value, out, depth) -> requireNonNull(later.get()).write(value, out, depth),
                        (in, depth) -> requireNonNull(later.get()).read(in, depth)));
        TypeCodec coder = create(type, Types.raw(type), path);
        later.set(coder);
        coders.put(name, coder);
        return coder;
    }

    private TypeCodec create(Type type, Class<?> raw, String path) {
        for (Codec<?> codec : custom) {
            if (codec.type() == raw) {
                shape.append("codec;");
                return TypeCodec.of(
                        (value, out, depth) -> out.bytes(encode(codec, value)),
                        (in, depth) -> codec.decode(in.bytes()));
            }
        }
        Class<?> scalar = Scalars.family(raw);
        if (scalar != null) {
            Function<String, Object> parser = Scalars.parser(scalar);
            return TypeCodec.of(
                    (value, out, depth) -> out.text(Scalars.format(value)), (in, depth) -> parser.apply(in.text()));
        }
        if (raw == byte[].class) {
            return TypeCodec.of((value, out, depth) -> out.bytes((byte[]) value), (in, depth) -> in.bytes());
        }
        if (raw.isArray()) {
            return CollectionCodecs.array(raw.getComponentType(), coder(Types.component(type), path));
        }
        if (raw.isEnum()) {
            Object[] constants = raw.getEnumConstants();
            Arrays.stream(constants)
                    .forEach(constant ->
                            shape.append(((Enum<?>) constant).name()).append(','));
            return TypeCodec.of(
                    (value, out, depth) -> out.number(((Enum<?>) value).ordinal()),
                    (in, depth) -> constants[(int) in.number()]);
        }
        if (raw == Optional.class) {
            TypeCodec content = coder(Types.argument(type, Optional.class, 0), path);
            return TypeCodec.of(
                    (value, out, depth) -> content.writeNullable(((Optional<?>) value).orElse(null), out, depth),
                    (in, depth) -> Optional.ofNullable(content.readNullable(in, depth)));
        }
        if (Collection.class.isAssignableFrom(raw) || Map.class.isAssignableFrom(raw)) {
            return container(type, raw, path);
        }
        return raw.isSealed() && !Types.isJdk(raw) ? sealed(type, raw, path) : object(type, raw, path);
    }

    private static <T> byte[] encode(Codec<T> codec, Object value) throws IOException {
        return codec.encode(codec.type().cast(value));
    }

    private TypeCodec container(Type type, Class<?> raw, String path) {
        TypeCodec coder = Map.class.isAssignableFrom(raw)
                ? CollectionCodecs.map(
                        raw,
                        coder(Types.argument(type, Map.class, 0), path),
                        coder(Types.argument(type, Map.class, 1), path))
                : CollectionCodecs.collection(raw, coder(Types.argument(type, Collection.class, 0), path));
        if (coder == null) {
            throw refusal(type, path, "is not a List, Set or Map that can be rebuilt");
        }
        return coder;
    }

    /** Stored data picks among the permitted subclasses by position, and so can never name a class. */
    private TypeCodec sealed(Type type, Class<?> raw, String path) {
        List<Class<?>> classes = new ArrayList<>(List.of(raw.getPermittedSubclasses()));
        classes.sort(Comparator.comparing(Class::getName));
        List<TypeCodec> choices = new ArrayList<>();
        classes.forEach(permitted -> choices.add(coder(Types.narrow(type, permitted), path)));
        if (!Modifier.isAbstract(raw.getModifiers())) {
            classes.add(raw);
            choices.add(object(type, raw, path));
        }
        return TypeCodec.of(
                (value, out, depth) -> {
                    int choice = 0;
                    while (!classes.get(choice).isInstance(value)) {
                        choice++;
                    }
                    choices.get(choice).write(value, out.number(choice), depth);
                },
                (in, depth) -> choices.get((int) in.number()).read(in, depth));
    }

    private TypeCodec object(Type type, Class<?> raw, String path) {
        if (raw == Object.class || Modifier.isAbstract(raw.getModifiers())) {
            throw refusal(type, path, "doesn't say which class to rebuild; declare a concrete or sealed type");
        }
        Class<?> base = raw;
        while (!Types.isJdk(base)) {
            base = base.getSuperclass();
        }
        if (base != Object.class && base != Record.class) {
            throw refusal(type, path, "has no known encoding");
        }
        Types.transientField(raw).ifPresent(name -> {
            throw refusal(type, path, "would lose its transient field " + name);
        });
        List<Field> fields = Types.fields(raw);
        List<TypeCodec> members = new ArrayList<>();
        for (Field field : fields) {
            field.setAccessible(true);
            shape.append(field.getName()).append(':');
            members.add(coder(Types.resolve(field.getGenericType(), type), path + "." + field.getName()));
        }
        Instantiator instantiator = Instantiator.of(raw);
        if (instantiator == null) {
            throw refusal(
                    type, path, "has neither a constructor without parameters nor one whose parameters are its fields");
        }
        boolean comparesIdentity = !CanonicalKeys.comparesFields(raw);
        return TypeCodec.of(
                (value, out, depth) -> {
                    if (value.getClass() != raw) {
                        throw new IllegalArgumentException(path + " is declared as " + raw.getName() + " but holds a "
                                + value.getClass().getName() + "; seal the declared class");
                    }
                    if (comparesIdentity && Likeness.constantName(value) != null) {
                        throw new IllegalArgumentException(path
                                + " holds a constant, which no copy would equal; make its class an enum or a record");
                    }
                    for (int i = 0; i < fields.size(); i++) {
                        members.get(i).writeNullable(fields.get(i).get(value), out, depth);
                    }
                },
                (in, depth) -> {
                    @Nullable Object[] values = new Object[fields.size()];
                    for (int i = 0; i < values.length; i++) {
                        values[i] = members.get(i).readNullable(in, depth);
                    }
                    return instantiator.create(values);
                });
    }

    private static IllegalArgumentException refusal(Type type, String path, String reason) {
        return new IllegalArgumentException(
                Text.forLog(type.getTypeName()) + " at " + Text.forLog(path) + " " + reason);
    }
}
