package dev.samovar.runtime.store.shared;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.StoredResponse;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ValueCodec;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import dev.samovar.spi.Codec;
import java.lang.reflect.Field;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the entries that releases before the change log have stored. They have no read set, so they serve only as stale fallbacks. Only
 * a definition with a {@code version} can meet them, since any other has entries of its own for each build.
 */
final class FirstFormat {
    /** The names under which those releases knew an endpoint's request and response. */
    private static final String OLD_PACKAGE = "dev.samovar.runtime.definition.endpoint.";

    private record Counters(long incarnation, byte[] identity) {}

    private record Value(long generation, long group, long slot, long filledAt, StoredEntry.Packed value) {}

    private final CacheSpec spec;
    private final CanonicalKeys keys;
    private final ValueCodec codec;
    private final String prefix;
    private final boolean byCall;
    private final String fingerprint;

    FirstFormat(CacheSpec spec, CanonicalKeys keys, KeyNames names, ValueCodec codec, List<Codec<?>> codecs) {
        this.spec = spec;
        this.keys = keys;
        this.codec = codec;
        this.prefix = names.of(spec.name());
        this.byCall = spec.isKeptWarm()
                && (spec.root() == null || spec.isEndpoint() || spec.key().perCaller());
        String shape = spec.isEndpoint()
                ? codec.shape().replace(StoredResponse.class.getPackageName() + ".", OLD_PACKAGE)
                : codec.shape();
        this.fingerprint = Text.digest(String.join(
                        "\n",
                        shape,
                        argumentShapes(codecs),
                        declarations(spec),
                        "version " + spec.common().version()))
                .substring(0, 16);
    }

    private String argumentShapes(List<Codec<?>> codecs) {
        Stream<Type> types = !byCall
                ? spec.variantTypes().stream()
                : spec.runsInCaller()
                        ? Stream.empty()
                        : Stream.concat(Stream.of(String.class), spec.parameters().stream());
        try {
            return types.map(type -> new ValueCodec(type, codecs).shape()).collect(Collectors.joining());
        } catch (IllegalArgumentException unstorable) {
            return "";
        }
    }

    /** All that a declaration says about which commits mark its values. Entries of every format carry a digest of it. */
    static String declarations(CacheSpec spec) {
        String alsoOn = Text.sorted(spec.alsoOn().stream().map(Class::getName).toList());
        CacheSpec.Root root = spec.root();
        if (root == null) {
            return (spec.isKeptWarm() ? "|warm||none|" + Text.sorted(spec.ignore()) + "|" : "|||none|none|") + alsoOn;
        }
        List<String> key = new ArrayList<>();
        Types.visit(spec.keyType(), (type, path) -> {
            (type.isEnum() ? List.<Field>of() : Types.fields(type))
                    .forEach(field -> key.add(
                            field.getName() + ":" + field.getGenericType().getTypeName()));
            return key.add(type.getName());
        });
        return String.join(
                "|",
                root.entity().getName(),
                String.join(",", key),
                root.lookupKey(),
                Text.sorted(root.deps()),
                Text.sorted(spec.ignore()),
                alsoOn);
    }

    /** @param since where the present log begins, so that any eviction in it counts */
    CompletableFuture<SharedRegion.@Nullable Found> find(
            StoreClient client, EntryKey key, List<@Nullable Object> arguments, long since) {
        String group = byCall || key.group() == null ? null : keys.text(key.group());
        String variant = byCall ? callText(arguments) : key.variant();
        List<String> slots = subjects(key, arguments, variant).stream()
                .map(subject -> KeyNames.slot(key.tenant(), group, subject))
                .toList();
        List<String> wanted = new ArrayList<>(
                List.of(prefix + "g", prefix + "o:" + KeyNames.slot(key.tenant(), null, Objects.toString(group, ""))));
        slots.forEach(slot -> Collections.addAll(
                wanted,
                prefix + "h:" + slot,
                prefix + "v:" + slot + ":" + fingerprint + (variant == null ? "" : ":" + KeyNames.part(variant))));
        return client.get(wanted)
                .thenApply(found -> {
                    Counters generation = counters(wanted.get(0), found.get(0));
                    Counters ofGroup = group == null ? null : counters(wanted.get(1), found.get(1));
                    for (int i = 2;
                            i < wanted.size()
                                    && generation != null
                                    && Arrays.equals(
                                            generation.identity, client.epoch().getBytes(UTF_8));
                            i += 2) {
                        Counters slot = counters(wanted.get(i), found.get(i));
                        Value value = value(wanted.get(i + 1), found.get(i + 1));
                        // Those releases evicted a value by deleting one of its counters.
                        if (slot != null
                                && value != null
                                && value.generation == generation.incarnation
                                && value.slot == slot.incarnation
                                && value.group == (ofGroup == null ? 0 : ofGroup.incarnation)) {
                            return new SharedRegion.Found(
                                    codec.decode(value.value.plain()),
                                    null,
                                    new Read[0],
                                    since,
                                    Duration.ZERO,
                                    Duration.ZERO,
                                    List.of());
                        }
                    }
                    return null;
                })
                .exceptionally(undecodable -> null);
    }

    private String callText(List<@Nullable Object> arguments) {
        Function<List<@Nullable Object>, @Nullable Object> keyOf = spec.key().keyOf();
        return keys.text(keyOf == null ? arguments : keyOf.apply(arguments));
    }

    /** A warmer with no root kept a call under its whole text, or under the one argument that it was seen to find rows by. */
    private List<String> subjects(EntryKey key, List<@Nullable Object> arguments, @Nullable String call) {
        if (!byCall || spec.root() != null) {
            return List.of(keys.text(key.subject()));
        }
        return Stream.concat(
                        Stream.of(requireNonNull(call)),
                        arguments.stream()
                                .filter(CanonicalKeys::isOwnKey)
                                .map(argument ->
                                        argument instanceof Number ? argument.toString() : keys.text(argument)))
                .distinct()
                .toList();
    }

    private static @Nullable Counters counters(String key, byte @Nullable [] bytes) {
        return ByteReader.record('H', key, bytes, in -> new Counters(in.number(), in.bytes()));
    }

    private static @Nullable Value value(String key, byte @Nullable [] bytes) {
        return ByteReader.record(bytes != null && bytes.length > 0 && bytes[0] == 'W' ? 'W' : 'V', key, bytes, in -> {
            long[] stamp = LongStream.generate(in::number).limit(7).toArray();
            return new Value(stamp[0], stamp[2], stamp[3], stamp[6], StoredEntry.Packed.read(in));
        });
    }
}
