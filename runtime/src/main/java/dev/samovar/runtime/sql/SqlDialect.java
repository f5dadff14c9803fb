package dev.samovar.runtime.sql;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The kinds of database whose SQL or catalog Samovar reads differently. */
public enum SqlDialect {
    POSTGRESQL,
    /** MySQL and MariaDB. */
    MYSQL,
    H2,
    /** Samovar trusts no collation here, and knows no trigger. */
    UNTESTED;

    public static SqlDialect ofUrl(String jdbcUrl) {
        Matcher kind = Pattern.compile("^jdbc:(?:[\\w-]+:)?(h2|postgresql|mysql|mariadb):")
                .matcher(jdbcUrl);
        return switch (kind.find() ? kind.group(1) : "") {
            case "h2" -> H2;
            case "postgresql" -> POSTGRESQL;
            case "mysql", "mariadb" -> MYSQL;
            default -> UNTESTED;
        };
    }
}
