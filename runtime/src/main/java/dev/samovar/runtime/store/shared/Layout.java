package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.RootKeys;
import dev.samovar.runtime.definition.Spec;
import dev.samovar.runtime.definition.ValueKeys;
import dev.samovar.runtime.definition.Variant;
import dev.samovar.runtime.store.codec.In;
import dev.samovar.runtime.store.codec.Out;
import dev.samovar.runtime.store.codec.ValueCodec;
import dev.samovar.runtime.support.Text;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Where one definition's entries are in a shared store, and how its keys and values are written. */
final class Layout {
    final String generation;
    final String heads;
    final ValueCodec values;

    private final Spec spec;
    private final ValueKeys keys;
    private final String valuePrefix;
    private final String groups;
    private final String fingerprint;
    private final @Nullable ValueCodec subjects;
    private final List<ValueCodec> variants;

    Layout(Spec spec, ValueKeys keys, KeyNames names, SharedSettings settings) {
        this.spec = spec;
        this.keys = keys;
        generation = names.generation(spec.name);
        heads = names.heads(spec.name);
        valuePrefix = names.values(spec.name);
        groups = names.groups(spec.name);
        try {
            values = new ValueCodec(spec.valueType, settings.codecs());
            subjects = spec.isWarmer() ? new ValueCodec(spec.keyType(), settings.codecs()) : null;
            variants = spec.variantTypes().stream()
                    .map(type -> new ValueCodec(type, settings.codecs()))
                    .toList();
        } catch (IllegalArgumentException e) {
            throw spec.fault("it can't go into a shared store, because " + e.getMessage()
                    + ". Change the type, or provide a dev.samovar.spi.Codec bean for it.");
        }
        String release = spec.version.isEmpty() ? "build " + settings.build() : "version " + spec.version;
        String variantShapes = variants.stream().map(ValueCodec::shape).collect(Collectors.joining());
        fingerprint = Text.digest(String.join("\n", values.shape(), variantShapes, spec.watched(), release))
                .substring(0, 16);
    }

    Address address(EntryKey key) {
        String group = key.group() == null ? null : keys.text(key.group());
        String slot = KeyNames.slot(key.tenant(), group, keys.text(key.subject()));
        String tab = key.variant() == null
                ? fingerprint
                : fingerprint + ":" + KeyNames.part(key.variant().text());
        return new Address(
                generation,
                key.group() == null ? null : group(key.tenant(), key.group()),
                heads + slot,
                valuePrefix + slot + ":" + tab,
                tab);
    }

    String group(@Nullable String tenant, Object group) {
        return groups + KeyNames.slot(tenant, null, keys.text(group));
    }

    /** What lets any node refill a warmer's slot that it finds by listing. */
    byte[] identity(EntryKey key) {
        if (subjects == null) {
            return new byte[0];
        }
        return new Out()
                .flag(key.tenant() != null)
                .text(Objects.toString(key.tenant(), ""))
                .bytes(subjects.encode(key.subject()))
                .toBytes();
    }

    /** Empty if they wouldn't come back the same. Such a variant is cached, but refilled only by a read. */
    byte[] arguments(@Nullable Variant variant) {
        Out out = new Out();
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
    List<EntryKey> entries(@Nullable Head head) {
        if (head == null || subjects == null) {
            return List.of();
        }
        try {
            In in = new In(head.identity);
            boolean hasTenant = in.flag();
            String tenant = in.text();
            EntryKey slot = EntryKey.root(hasTenant ? tenant : null, RootKeys.of(spec, subjects.decode(in.bytes())));
            return head.tabs.stream()
                    .filter(tab -> tab.id.startsWith(fingerprint) && (variants.isEmpty() || tab.arguments.length > 0))
                    .map(tab -> slot.with(variant(tab)))
                    .toList();
        } catch (RuntimeException e) {
            // Another release wrote the slot, for another key type.
            return List.of();
        }
    }

    private @Nullable Variant variant(Head.Tab tab) {
        In in = new In(tab.arguments);
        List<@Nullable Object> arguments =
                variants.stream().map(codec -> codec.decode(in.bytes())).toList();
        return variants.isEmpty() ? null : new Variant(keys.text(arguments), arguments);
    }
}
