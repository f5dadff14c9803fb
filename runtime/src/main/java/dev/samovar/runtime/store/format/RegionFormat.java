package dev.samovar.runtime.store.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.store.codec.ValueCodec;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import dev.samovar.spi.Codec;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Where one definition's entries are in a shared store, and how its keys and values are written. */
public final class RegionFormat {
    private static final Logger LOG = Logger.getLogger(RegionFormat.class);

    private final String generation;
    private final String versionKeys;
    private final ValueCodec values;

    private final CacheSpec spec;
    private final CanonicalKeys keys;
    private final String valuePrefix;
    private final String groups;
    private final String fingerprint;
    private final @Nullable ValueCodec subjects;
    private final List<ValueCodec> variants;
    /** Whether each variant is a whole call, and holds its own text. */
    private final boolean keyedByCall;

    public RegionFormat(CacheSpec spec, CanonicalKeys keys, KeyNames names, List<Codec<?>> codecs, String build) {
        this.spec = spec;
        this.keys = keys;
        keyedByCall = spec instanceof MethodSpec && spec.isKeptWarm();
        generation = names.generation(spec.name());
        versionKeys = names.versionKeys(spec.name());
        valuePrefix = names.values(spec.name());
        groups = names.groups(spec.name());
        try {
            values = new ValueCodec(spec.valueType(), codecs);
            subjects = spec.root() != null ? new ValueCodec(spec.keyType(), codecs) : null;
            variants = keyedByCall ? callCodecs(spec, codecs) : codecs(spec.variantTypes(), codecs);
        } catch (IllegalArgumentException e) {
            throw spec.fault("it can't go into a shared store, because " + e.getMessage()
                    + ". Change the type, or provide a dev.samovar.spi.Codec bean for it.");
        }
        String release = spec.version().isEmpty() ? "build " + build : "version " + spec.version();
        String variantShapes = variants.stream().map(ValueCodec::shape).collect(Collectors.joining());
        fingerprint = Text.digest(String.join("\n", values.shape(), variantShapes, spec.watched(), release))
                .substring(0, 16);
    }

    private static List<ValueCodec> codecs(List<Type> types, List<Codec<?>> codecs) {
        return types.stream().map(type -> new ValueCodec(type, codecs)).toList();
    }

    /** Returns none if a call can't be stored. Its value can be, and is refilled by its next read. */
    private static List<ValueCodec> callCodecs(CacheSpec spec, List<Codec<?>> codecs) {
        try {
            return spec.runsInCaller() || spec.parameters().stream().anyMatch(RegionFormat::holdsEntity)
                    ? List.of()
                    : codecs(
                            Stream.concat(Stream.of(String.class), spec.parameters().stream())
                                    .toList(),
                            codecs);
        } catch (IllegalArgumentException e) {
            LOG.warn(
                    spec.message(
                            "its arguments can't go into a shared store, because " + e.getMessage()
                                    + ". So a marked value waits for its next read. To refill it at once, change the type, or provide a dev.samovar.spi.Codec bean for it."));
            return List.of();
        }
    }

    private static boolean holdsEntity(Type parameter) {
        Set<Class<?>> classes = new HashSet<>();
        Types.visit(parameter, (type, path) -> classes.add(type));
        return classes.stream()
                .flatMap(type -> Arrays.stream(type.getAnnotations()))
                .anyMatch(annotation -> annotation.annotationType().getName().equals("jakarta.persistence.Entity"));
    }

    public String fingerprint() {
        return fingerprint;
    }

    public String generationKey() {
        return generation;
    }

    public String versionKeyPrefix() {
        return versionKeys;
    }

    public ValueCodec valueCodec() {
        return values;
    }

    public EntryAddress address(EntryKey key) {
        String group = key.group() == null ? null : keys.text(key.group());
        String slot = KeyNames.slot(key.tenant(), group, keys.text(key.subject()));
        String claim = key.variant() == null
                ? fingerprint
                : fingerprint + ":" + KeyNames.part(key.variant().text());
        return new EntryAddress(
                generation,
                key.group() == null ? null : group(key.tenant(), key.group()),
                versionKeys + slot,
                valuePrefix + slot + ":" + claim,
                claim);
    }

    public String group(@Nullable String tenant, Object group) {
        return groups + KeyNames.slot(tenant, null, keys.text(group));
    }

    /** Encodes a slot's tenant and key, so that any node that finds the slot by listing can refill it. */
    public byte[] identity(EntryKey key) {
        if (!spec.isKeptWarm() || (subjects != null && key.subject() instanceof CanonicalKeys.Canonical)) {
            return new byte[0];
        }
        return new ByteWriter()
                .flag(key.tenant() != null)
                .text(Objects.toString(key.tenant(), ""))
                .bytes(
                        subjects != null
                                ? subjects.encode(key.subject())
                                : keys.text(key.subject()).getBytes(UTF_8))
                .toBytes();
    }

    /** Encodes a variant's arguments, or returns no bytes if they can't be. Such a variant is refilled only by a read. */
    public byte[] arguments(@Nullable Variant variant) {
        ByteWriter out = new ByteWriter();
        try {
            for (int i = 0; variant != null && i < variants.size(); i++) {
                out.bytes(variants.get(i)
                        .encodeChecked(
                                !keyedByCall
                                        ? variant.arguments().get(i)
                                        : i == 0
                                                ? variant.text()
                                                : variant.arguments().get(i - 1)));
            }
        } catch (IllegalArgumentException e) {
            return new byte[0];
        }
        return out.toBytes();
    }

    /** The entries that a slot lists and that this release can fill. */
    public List<EntryKey> entries(@Nullable VersionRecord versions) {
        if (versions == null || !spec.isKeptWarm()) {
            return List.of();
        }
        try {
            ByteReader in = new ByteReader(versions.identity());
            boolean hasTenant = in.flag();
            String tenant = in.text();
            EntryKey slot = EntryKey.root(hasTenant ? tenant : null, subject(in.bytes()));
            return versions.claims().stream()
                    .filter(claim ->
                            claim.id().startsWith(fingerprint) && (!spec.hasVariants() || claim.arguments().length > 0))
                    .map(claim -> slot.with(variant(claim)))
                    .toList();
        } catch (RuntimeException e) {
            // Another release wrote the slot, for another key type.
            return List.of();
        }
    }

    private Object subject(byte[] bytes) {
        return subjects == null
                ? new CanonicalKeys.Canonical(new String(bytes, UTF_8))
                : RootKeyConverter.of(requireNonNull(spec.root()), subjects.decode(bytes));
    }

    private @Nullable Variant variant(VersionRecord.Claim claim) {
        ByteReader in = new ByteReader(claim.arguments());
        List<@Nullable Object> arguments =
                variants.stream().map(codec -> codec.decode(in.bytes())).toList();
        if (keyedByCall) {
            return new Variant((String) requireNonNull(arguments.get(0)), arguments.subList(1, arguments.size()));
        }
        return variants.isEmpty() ? null : new Variant(keys.text(arguments), arguments);
    }
}
