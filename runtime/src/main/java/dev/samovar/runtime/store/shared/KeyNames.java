package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.support.Text;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The keys in a shared store. Each part is escaped, so no text of a user's can reach into another part. */
final class KeyNames {
    private static final int LONGEST_PART = 48;

    private final String prefix;

    KeyNames(List<String> namespace) {
        prefix = "samovar:1:" + part(namespace.stream().map(KeyNames::part).collect(Collectors.joining("/")), "/%~")
                + ":";
    }

    String global(String purpose) {
        return prefix + "=" + purpose;
    }

    String generation(String name) {
        return prefix + part(name) + ":g";
    }

    String turn(String name) {
        return prefix + part(name) + ":t";
    }

    String heads(String name) {
        return prefix + part(name) + ":h:";
    }

    String values(String name) {
        return prefix + part(name) + ":v:";
    }

    String groups(String name) {
        return prefix + part(name) + ":o:";
    }

    /** Absent parts are told from empty ones. */
    static String slot(@Nullable String tenant, @Nullable String group, String subject) {
        String joined = (tenant == null ? "" : "t=" + part(tenant) + ",")
                + (group == null ? "" : "o=" + part(group) + ",")
                + part(subject);
        return joined.length() > LONGEST_PART ? "~" + Text.digest(joined) : joined;
    }

    static String part(String text) {
        return part(text, "");
    }

    private static String part(String text, String alsoPlain) {
        StringBuilder escaped = new StringBuilder();
        for (int i = 0; i < text.length() && escaped.length() <= LONGEST_PART; i++) {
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
        return escaped.length() > LONGEST_PART ? "~" + Text.digest(text) : escaped.toString();
    }
}
