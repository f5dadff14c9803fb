package dev.samovar.runtime.store.format;

import dev.samovar.runtime.support.Text;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The keys in a shared store. Each part is escaped, so no text of a user's can reach into another part. */
public final class KeyNames {
    private static final int MAX_PART = 48;

    private final String prefix;

    public KeyNames(List<String> namespace) {
        prefix = "samovar:1:" + part(namespace.stream().map(KeyNames::part).collect(Collectors.joining("/")), "/%~")
                + ":";
    }

    public String global(String purpose) {
        return prefix + "=" + purpose;
    }

    public String generation(String name) {
        return prefix + part(name) + ":g";
    }

    public String lock(String name) {
        return prefix + part(name) + ":t";
    }

    public String learned(String name, String fingerprint) {
        return prefix + part(name) + ":d:" + fingerprint;
    }

    public String versionKeys(String name) {
        return prefix + part(name) + ":h:";
    }

    public String values(String name) {
        return prefix + part(name) + ":v:";
    }

    public String groups(String name) {
        return prefix + part(name) + ":o:";
    }

    /** Absent parts are told from empty ones. */
    public static String slot(@Nullable String tenant, @Nullable String group, String subject) {
        String joined = (tenant == null ? "" : "t=" + part(tenant) + ",")
                + (group == null ? "" : "o=" + part(group) + ",")
                + part(subject);
        return joined.length() > MAX_PART ? "~" + Text.digest(joined) : joined;
    }

    public static String part(String text) {
        return part(text, "");
    }

    private static String part(String text, String alsoPlain) {
        StringBuilder escaped = new StringBuilder();
        for (int i = 0; i < text.length() && escaped.length() <= MAX_PART; i++) {
            char c = text.charAt(i);
            if ((c < 128 && Character.isLetterOrDigit(c))
                    || c == '-'
                    || c == '.'
                    || c == '_'
                    || alsoPlain.indexOf(c) >= 0) {
                escaped.append(c);
            } else {
                escaped.append('%').append(HexFormat.of().toHexDigits(c));
            }
        }
        return escaped.length() > MAX_PART ? "~" + Text.digest(text) : escaped.toString();
    }

    /** Returns the {@link #versionKeys} prefix that a key has, or null if it is another kind of key. */
    public static @Nullable String listedPrefixOf(String key) {
        String[] parts = key.split(":", 6);
        return parts.length == 6 && parts[4].equals("h") ? key.substring(0, key.length() - parts[5].length()) : null;
    }
}
