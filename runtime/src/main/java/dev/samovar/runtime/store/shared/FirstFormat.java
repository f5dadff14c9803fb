package dev.samovar.runtime.store.shared;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.CanonicalKeys;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.Scalars;
import dev.samovar.runtime.definition.endpoint.EndpointCall;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ValueCodec;
import dev.samovar.runtime.support.Futures;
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
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the entries that releases before the change log have stored. They have no read set, so they serve only as stale fallbacks. Only
 * a definition with a {@code version} can meet them, since any other has entries of its own for each build.
 * A {@code perCaller} entry is not read: its key lacks the caller's claims, so it may hold another token's rows. */
final class FirstFormat {

    private record Counters(long incarnation, byte[] identity) {}

    private record Value(long generation, long group, long slot, long filledAt, StoredEntry.Packed value) {}

    private final CacheSpec spec;
    private final CanonicalKeys keys;
    private final ValueCodec codec;
    private final String prefix;
    private final boolean byCall;
    private final List<Codec<?>> codecs;

    FirstFormat(CacheSpec spec, CanonicalKeys keys, KeyNames names, ValueCodec codec, List<Codec<?>> codecs) {
        this.spec = spec;
        this.keys = keys;
        this.codec = codec;
        this.prefix = names.of(spec.name());
        this.byCall = spec.isKeptWarm()
                && (spec.root() == null || spec.isEndpoint() || spec.key().perCaller());
        this.codecs = codecs;
    }

    private String fingerprint(List<? extends Type> parameters) {
        return Text.digest(String.join(
                        "\n",
                        codec.shape(),
                        argumentShapes(parameters),
                        declarations(spec),
                        "version " + spec.common().version()))
                .substring(0, 16);
    }

    private String argumentShapes(List<? extends Type> parameters) {
        Stream<Type> types = !byCall
                ? spec.variantTypes().stream()
                : spec.runsInCaller() ? Stream.empty() : Stream.concat(Stream.of(String.class), parameters.stream());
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

    /** @param since just after the present log's first record, which only says that nothing earlier is known. Any later eviction counts. */
    CompletableFuture<SharedRegion.@Nullable Found> find(
            StoreClient client, EntryKey key, List<@Nullable Object> arguments, long since) {
        return Futures.done()
                .thenCompose(start -> {
                    if (!spec.isEndpoint()) {
                        return find(client, key, spec.parameters(), arguments, since);
                    }
                    List<Map.Entry<Class<?>, @Nullable Object>> request =
                            ((EndpointCall) requireNonNull(arguments.get(0))).inFirstFormat();
                    return find(
                            client,
                            key,
                            request.stream().map(Map.Entry::getKey).toList(),
                            request.stream()
                                    .<@Nullable Object>map(Map.Entry::getValue)
                                    .toList(),
                            since);
                })
                .exceptionally(unreadable -> null);
    }

    private CompletableFuture<SharedRegion.@Nullable Found> find(
            StoreClient client,
            EntryKey key,
            List<? extends Type> parameters,
            List<@Nullable Object> arguments,
            long since) {
        String group = byCall || key.group() == null ? null : keys.text(key.group());
        String variant = byCall ? callText(key, arguments) : key.variant();
        String entry = ":" + fingerprint(parameters) + (variant == null ? "" : ":" + KeyNames.part(variant));
        List<String> wanted = new ArrayList<>(
                List.of(prefix + "g", prefix + "o:" + KeyNames.slot(key.tenant(), null, Objects.toString(group, ""))));
        for (String subject : subjects(key, arguments, variant)) {
            String slot = KeyNames.slot(key.tenant(), group, subject);
            Collections.addAll(wanted, prefix + "h:" + slot, prefix + "v:" + slot + entry);
        }
        return client.get(wanted).thenApply(found -> {
            Counters generation = counters(wanted.get(0), found.get(0));
            Counters ofGroup = group == null ? null : counters(wanted.get(1), found.get(1));
            for (int i = 2;
                    i < wanted.size()
                            && generation != null
                            && Arrays.equals(generation.identity, client.epoch().getBytes(UTF_8));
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
        });
    }

    private String callText(EntryKey key, List<@Nullable Object> arguments) {
        CacheSpec.KeyOptions options = spec.key();
        Object given = options.keyOf() == null || spec.isEndpoint()
                ? arguments
                : options.keyOf().apply(arguments);
        if (options.stateOf() == null || spec.isEndpoint()) {
            return keys.text(given);
        }
        Object state = options.stateOf().apply(requireNonNull(options.bean()).get());
        return keys.of(state).equals(key.group()) ? keys.text(Arrays.asList(state, null, given)) : "";
    }

    /** A warmer with no root kept a call under its whole text, or under the one argument that it was seen to find rows by. */
    private List<String> subjects(EntryKey key, List<@Nullable Object> arguments, @Nullable String call) {
        if (!byCall || spec.root() != null) {
            return List.of(keys.text(key.subject()));
        }
        return Stream.concat(
                        Stream.of(requireNonNull(call)),
                        arguments.stream()
                                .filter(argument -> CanonicalKeys.isOwnKey(argument)
                                        || (argument != null && Scalars.family(argument.getClass()) != null))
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
