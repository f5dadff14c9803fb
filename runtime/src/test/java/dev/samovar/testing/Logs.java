package dev.samovar.testing;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import org.jboss.logmanager.ExtLogRecord;
import org.jboss.logmanager.formatters.PatternFormatter;

/** Collects what Samovar logs. */
public final class Logs extends Handler implements AutoCloseable {
    private final Logger logger = Logger.getLogger("dev.samovar");
    private final List<LogRecord> records = new CopyOnWriteArrayList<>();

    public Logs() {
        logger.addHandler(this);
    }

    public List<String> warnings() {
        return atLeast(Level.WARNING);
    }

    public List<String> atLeast(Level level) {
        return records.stream()
                .filter(each -> each.getLevel().intValue() >= level.intValue())
                .map(each -> each instanceof ExtLogRecord formatted
                        ? new PatternFormatter("%s").format(formatted)
                        : each.getMessage())
                .toList();
    }

    @Override
    public void publish(LogRecord entry) {
        records.add(entry);
    }

    @Override
    public void flush() {}

    @Override
    public void close() {
        logger.removeHandler(this);
    }
}
