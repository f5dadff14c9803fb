package dev.samovar.runtime.capture.jdbc;

import java.sql.SQLException;

/** A call to the driver that runs SQL. */
interface DriverCall<T> {
    T run() throws SQLException;
}
