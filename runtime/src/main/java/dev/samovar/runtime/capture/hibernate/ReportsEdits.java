package dev.samovar.runtime.capture.hibernate;

import dev.samovar.runtime.capture.CallerThread;
import org.hibernate.engine.spi.ManagedEntity;

/** The build adds this to each entity class whose writes of fields call {@link #edited}. A hit then needn't ask each entity of its session. */
public interface ReportsEdits {
    static void edited(Object entity) {
        if (entity instanceof ManagedEntity managed && managed.$$_hibernate_getEntityEntry() != null) {
            CallerThread.current().mayHaveEdited();
        }
    }

    /** Hibernate's collections call this when they are edited. */
    static void editedCollection() {
        CallerThread.current().mayHaveEdited();
    }
}
