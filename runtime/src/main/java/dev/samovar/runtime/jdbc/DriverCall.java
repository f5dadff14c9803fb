package dev.samovar.runtime.jdbc;

import java.sql.SQLException;

/** A call to the driver that runs SQL. */
interface DriverCall<T> {
    T run() throws SQLException;
}
