package dev.samovar.runtime.orm;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Capture;
import dev.samovar.runtime.graph.Unit;
import io.quarkus.arc.Arc;
import io.quarkus.hibernate.orm.PersistenceUnit;
import io.quarkus.hibernate.orm.runtime.PersistenceUnitUtil;
import jakarta.enterprise.inject.Default;
import jakarta.transaction.TransactionManager;
import java.lang.annotation.Annotation;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.hibernate.Session;
import org.hibernate.engine.spi.SessionImplementor;

/** The application's persistence units, and what all fills need of them. */
public record Persistence(List<Unit> units, TransactionManager transactions, Capture capture, Audit.Mode audit) {
    /** The transaction-scoped session, which is the one that Panache and an injected {@code EntityManager} use. */
    public static Function<Unit, SessionImplementor> sessions(List<Unit> units) {
        Map<Unit, Session> beans = new HashMap<>();
        units.forEach(unit -> beans.put(unit, bean(unit, Session.class)));
        return unit -> requireNonNull(beans.get(unit)).unwrap(SessionImplementor.class);
    }

    /** A unit's bean that delegates to the current transaction's session. */
    static <T> T bean(Unit unit, Class<T> type) {
        Annotation qualifier = PersistenceUnitUtil.isDefaultPersistenceUnit(unit.name())
                ? Default.Literal.INSTANCE
                : new PersistenceUnit.PersistenceUnitLiteral(unit.name());
        return Arc.container().instance(type, qualifier).get();
    }
}
