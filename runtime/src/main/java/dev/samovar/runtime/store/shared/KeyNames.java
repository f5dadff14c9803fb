package dev.samovar.runtime.store.shared;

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

    /** What all keys of one definition begin with. */
    String of(String name) {
        return prefix + part(name) + ":";
    }

    /** What the keys of the change log begin with. The braces keep them on one master of a Redis cluster. */
    String log(String epoch) {
        return prefix + "=log:{" + Text.digest(prefix + epoch).substring(0, 12) + "}";
    }

    public String lock(String name) {
        return prefix + part(name) + ":t";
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
}
