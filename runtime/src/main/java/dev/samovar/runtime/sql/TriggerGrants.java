package dev.samovar.runtime.sql;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** MySQL lists a table's triggers only for a user with the {@code TRIGGER} privilege. This finds that in the lines of {@code show grants}. */
final class TriggerGrants {
    private static final String NAME = "(\\*|`[^`]*`|\"[^\"]*\")";
    private static final Pattern GRANT =
            Pattern.compile("GRANT [^`\"]*\\b(?:TRIGGER|ALL PRIVILEGES)\\b.*? ON " + NAME + "\\." + NAME + " TO .*");

    private TriggerGrants() {}

    static boolean cover(List<String> grants, String schema, String table) {
        return grants.stream()
                .map(GRANT::matcher)
                .filter(Matcher::matches)
                .anyMatch(grant -> names(grant.group(1), schema) && names(grant.group(2), table));
    }

    /** A wildcard counts only at the end of a name. A grant that isn't understood leaves the triggers unknown. */
    private static boolean names(String granted, String name) {
        String plain = granted.replaceAll("[`\"\\\\]", "");
        return granted.equals("*")
                || plain.equals(name)
                || (plain.endsWith("%")
                        && !granted.contains("\\%")
                        && name.startsWith(plain.substring(0, plain.length() - 1)));
    }
}
