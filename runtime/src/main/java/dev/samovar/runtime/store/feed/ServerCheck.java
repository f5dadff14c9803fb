package dev.samovar.runtime.store.feed;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Locale;

/** Checks the server's settings. */
public final class ServerCheck {
    private static final String SETTINGS = """
            select current_setting('server_version_num')::int / 10000, current_setting('wal_level'), pg_is_in_recovery(),
                current_setting('synchronous_standby_names')""";

    private ServerCheck() {}

    /** Returns the server's major version. */
    public static int verify(Connection connection, String applicationName) throws SQLException, FeedProblem {
        try (Statement query = connection.createStatement();
                ResultSet row = query.executeQuery(SETTINGS)) {
            row.next();
            if (row.getInt(1) < 14) {
                throw new FeedProblem("the server is PostgreSQL " + row.getInt(1) + ". Upgrade it to 14 or later.");
            }
            if (!row.getString(2).equals("logical")) {
                throw new FeedProblem("wal_level is " + row.getString(2)
                        + ". Run ALTER SYSTEM SET wal_level = logical; and restart the server.");
            }
            if (row.getBoolean(3)) {
                throw new FeedProblem("the server is a standby. Set quarkus.samovar.feed.url to the primary.");
            }
            String standbys = row.getString(4).toLowerCase(Locale.ROOT);
            if (standbys.contains("*") || standbys.contains(applicationName)) {
                throw new FeedProblem(
                        "synchronous_standby_names would make it a synchronous standby, and commits would wait for it. List the real standbys there by name.");
            }
            return row.getInt(1);
        }
    }
}
