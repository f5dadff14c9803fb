package dev.samovar.runtime.hibernate.read;

import dev.samovar.SamovarException;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.arc.impl.LazyValue;
import io.quarkus.hibernate.orm.runtime.RequestScopedSessionHolder;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.lang.reflect.Field;
import java.util.Map;
import org.hibernate.Session;

/** The sessions that a cached method gets outside a transaction. If it runs in its caller's request scope, the caller's are set aside meanwhile. */
final class RequestSessions implements AutoCloseable {
    private static final LazyValue<Field> SESSIONS = new LazyValue<>(() -> {
        try {
            Field field = RequestScopedSessionHolder.class.getDeclaredField("sessions");
            field.setAccessible(true);
            return field;
        } catch (NoSuchFieldException e) {
            throw new SamovarException("Samovar doesn't work with this version of Quarkus. Upgrade Samovar.", e);
        }
    });

    private final Map<String, Session> byUnit;
    private final Map<String, Session> callers;

    @SuppressWarnings("unchecked")
    RequestSessions() {
        try {
            this.byUnit = (Map<String, Session>) SESSIONS.get()
                    .get(ClientProxy.unwrap(Arc.container()
                            .instance(RequestScopedSessionHolder.class)
                            .get()));
        } catch (IllegalAccessException e) {
            throw new IllegalStateException(e);
        }
        this.callers = Map.copyOf(byUnit);
        byUnit.clear();
    }

    boolean anyDirty() {
        return byUnit.values().stream().anyMatch(session -> session.isOpen() && session.isDirty());
    }

    /** Makes them the current transaction's sessions. The key is that of Quarkus's injected session. */
    void joinTransaction(TransactionSynchronizationRegistry registry) {
        byUnit.forEach((unit, session) -> {
            registry.putResource("TransactionScopedSession-" + unit, session);
            session.joinTransaction();
        });
    }

    @Override
    public void close() {
        try {
            byUnit.values().forEach(Session::close);
        } finally {
            byUnit.clear();
            byUnit.putAll(callers);
        }
    }
}
