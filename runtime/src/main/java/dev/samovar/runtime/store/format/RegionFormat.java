package dev.samovar.runtime.store.format;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.key.CanonicalKeys;
import dev.samovar.runtime.key.EntryKey;
import dev.samovar.runtime.key.RootKeyConverter;
import dev.samovar.runtime.key.Variant;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.store.codec.ValueCodec;
import dev.samovar.runtime.support.Text;
import dev.samovar.spi.Codec;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Where one definition's entries are in a shared store, and how its keys and values are written. */
public final class RegionFormat {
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

    public RegionFormat(CacheSpec spec, CanonicalKeys keys, KeyNames names, List<Codec<?>> codecs, String build) {
        this.spec = spec;
        this.keys = keys;
        generation = names.generation(spec.name());
        versionKeys = names.versionKeys(spec.name());
        valuePrefix = names.values(spec.name());
        groups = names.groups(spec.name());
        try {
            values = new ValueCodec(spec.valueType(), codecs);
            subjects = spec instanceof WarmerSpec ? new ValueCodec(spec.keyType(), codecs) : null;
            variants = spec.variantTypes().stream()
                    .map(type -> new ValueCodec(type, codecs))
                    .toList();
        } catch (IllegalArgumentException e) {
            throw spec.fault("it can't go into a shared store, because " + e.getMessage()
                    + ". Change the type, or provide a dev.samovar.spi.Codec bean for it.");
        }
        String release = spec.version().isEmpty() ? "build " + build : "version " + spec.version();
        String variantShapes = variants.stream().map(ValueCodec::shape).collect(Collectors.joining());
        fingerprint = Text.digest(String.join("\n", values.shape(), variantShapes, spec.watched(), release))
                .substring(0, 16);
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
        if (subjects == null) {
            return new byte[0];
        }
        return new ByteWriter()
                .flag(key.tenant() != null)
                .text(Objects.toString(key.tenant(), ""))
                .bytes(subjects.encode(key.subject()))
                .toBytes();
    }

    /** Encodes a variant's arguments, or returns no bytes if they can't be. Such a variant is refilled only by a read. */
    public byte[] arguments(@Nullable Variant variant) {
        ByteWriter out = new ByteWriter();
        try {
            for (int i = 0; variant != null && i < variants.size(); i++) {
                out.bytes(variants.get(i).encodeChecked(variant.arguments().get(i)));
            }
        } catch (IllegalArgumentException e) {
            return new byte[0];
        }
        return out.toBytes();
    }

    /** The entries that a slot lists and that this release can fill. */
    public List<EntryKey> entries(@Nullable VersionRecord versions) {
        if (versions == null || subjects == null || !(spec instanceof WarmerSpec warmer)) {
            return List.of();
        }
        try {
            ByteReader in = new ByteReader(versions.identity());
            boolean hasTenant = in.flag();
            String tenant = in.text();
            EntryKey slot =
                    EntryKey.root(hasTenant ? tenant : null, RootKeyConverter.of(warmer, subjects.decode(in.bytes())));
            return versions.claims().stream()
                    .filter(claim ->
                            claim.id().startsWith(fingerprint) && (variants.isEmpty() || claim.arguments().length > 0))
                    .map(claim -> slot.with(variant(claim)))
                    .toList();
        } catch (RuntimeException e) {
            // Another release wrote the slot, for another key type.
            return List.of();
        }
    }

    private @Nullable Variant variant(VersionRecord.Claim claim) {
        ByteReader in = new ByteReader(claim.arguments());
        List<@Nullable Object> arguments =
                variants.stream().map(codec -> codec.decode(in.bytes())).toList();
        return variants.isEmpty() ? null : new Variant(keys.text(arguments), arguments);
    }
}
