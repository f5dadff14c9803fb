package dev.samovar.runtime.serve;

import java.util.List;

/** The {@code If-None-Match} header of RFC 9110. A malformed or huge one matches nothing. */
public final class IfNoneMatch {
    private static final int MAX_LENGTH = 8192;

    private IfNoneMatch() {}

    /** Compares weakly, as this header must. */
    public static boolean matches(List<String> lines, String etag) {
        if (lines.isEmpty()) {
            return false;
        }
        String header = String.join(",", lines).strip();
        if (header.length() > MAX_LENGTH) {
            return false;
        }
        boolean found = header.equals("*");
        boolean separated = true;
        for (int at = found ? 1 : 0; at < header.length(); at++) {
            char c = header.charAt(at);
            if (c == ',') {
                separated = true;
            } else if (c != ' ' && c != '\t') {
                int opening = header.startsWith("W/", at) ? at + 2 : at;
                int closing = header.startsWith("\"", opening) ? header.indexOf('"', opening + 1) : -1;
                if (!separated || closing < 0) {
                    return false;
                }
                found |= closing + 1 - opening == etag.length() && header.startsWith(etag, opening);
                separated = false;
                at = closing;
            }
        }
        return found;
    }
}
