package dev.samovar.runtime.capture.hibernate;

import static java.util.Objects.requireNonNull;

import com.arjuna.ats.internal.jta.transaction.arjunacore.TransactionImple;
import dev.samovar.SamovarException;
import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.capture.UnitOfWork;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.sql.Column;
import dev.samovar.runtime.sql.Table;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InjectableBean;
import io.quarkus.arc.ManagedContext;
import io.quarkus.hibernate.orm.runtime.RequestScopedSessionHolder;
import jakarta.transaction.Transaction;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.Hibernate;
import org.hibernate.engine.spi.EntityEntry;
import org.hibernate.engine.spi.PersistenceContext;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.EntityValuedModelPart;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.proxy.HibernateProxy;
import org.hibernate.proxy.LazyInitializer;
import org.jspecify.annotations.Nullable;

/** What a read must know of its caller's sessions: their edits, what they hold, and their filters. It opens none, and flushes none. */
public final class CallerSessions {
    private static final String STATEFUL = "TransactionScopedSession-";
    private static final String STATELESS = "TransactionScopedStatelessSession-";

    /** Past so many entities and collections, checking what a session holds would cost more than a fill of its own. */
    private static final int MAX_HELD = 100;

    /** Quarkus keeps the sessions of a request, by unit, in a field of a bean. */
    private record Holder(InjectableBean<?> bean, Field sessions) {
        static Holder of(Class<?> type) {
            try {
                Field field = type.getDeclaredField("sessions");
                field.setAccessible(true);
                return new Holder(Arc.container().instance(type).getBean(), field);
            } catch (NoSuchFieldException e) {
                throw new SamovarException("Samovar doesn't work with this version of Quarkus. Upgrade Samovar.", e);
            }
        }

        @Nullable
        Object session(ManagedContext requests, OrmUnit unit) {
            Object holder = requests.isActive() ? requests.get(bean) : null;
            return holder == null ? null : ((Map<?, ?>) requireNonNull(Types.read(sessions, holder))).get(unit.name());
        }
    }

    private final List<OrmUnit> units;
    private final Transactions transactions;
    private final ManagedContext requests = Arc.container().requestContext();
    private final List<Holder> holders;
    private final List<String> keys;
    private final Set<EntityPersister> silentTypes;

    private final @Nullable Input filters;

    public CallerSessions(List<OrmUnit> units, Transactions transactions) {
        this.units = units;
        this.transactions = transactions;
        this.holders = units.isEmpty()
                ? List.of()
                : List.of(
                        Holder.of(RequestScopedSessionHolder.class),
                        Holder.of(io.quarkus.hibernate.orm.runtime.RequestScopedStatelessSessionHolder.class));
        this.keys = units.stream().map(unit -> STATEFUL + unit.name()).toList();
        this.silentTypes = units.stream()
                .flatMap(unit -> MappedTables.entities(unit.factory()).stream())
                .filter(UnflushedEdits::isSilent)
                .collect(Collectors.toSet());
        boolean any = units.stream()
                .map(OrmUnit::factory)
                .flatMap(factory -> Stream.concat(
                        factory.getDefinedFilterNames().stream(), factory.getDefinedFetchProfileNames().stream()))
                .anyMatch(name -> !name.equals("_tenantId") && !name.startsWith("org.hibernate."));
        this.filters = any ? new Filters() : null;
    }

    static boolean isOfTransaction(OrmUnit unit, SharedSessionContractImplementor session) {
        return unit.transactions().jta() instanceof TransactionImple transaction
                && transaction.getTxLocalResource(STATEFUL + unit.name()) == session;
    }

    private @Nullable SessionImplementor session(@Nullable Transaction transaction, int unit) {
        Object session = transaction instanceof TransactionImple narayana
                ? narayana.getTxLocalResource(keys.get(unit))
                : holders.get(0).session(requests, units.get(unit));
        return session instanceof SessionImplementor open && open.isOpen() ? open : null;
    }

    /**
     * Whether the caller's transaction has edited an entity, or runs at a level at which even its reads count. Call it only inside one.
     *
     * @param budgetNanos it also answers yes where finding out would take longer than this
     */
    public boolean isUnfitForCache(CallerThread thread, long budgetNanos) {
        Transaction transaction = transactions.jta();
        if (transaction == null) {
            return false;
        }
        UnitOfWork work = transactions.of(transaction);
        if (work.isUnclean()) {
            return true;
        }
        @Nullable
        UnflushedEdits[] known = work.sessions(UnflushedEdits[].class, () -> new UnflushedEdits[units.size()]);
        for (int i = 0; i < known.length; i++) {
            UnflushedEdits edits = known[i];
            if (edits == null) {
                SessionImplementor session = session(transaction, i);
                edits = session == null ? null : new UnflushedEdits(session, silentTypes);
                known[i] = edits;
            }
            if (units.get(i).database().isSerializable() || (edits != null && edits.exist(thread, budgetNanos))) {
                return true;
            }
        }
        return false;
    }

    /** Whether a caller with no transaction has edited an entity of its request's session, which an uncached call would show. */
    public boolean hasEditedInRequest(CallerThread thread) {
        if (thread.isCleanOutsideTransactions()) {
            return false;
        }
        for (int i = 0; i < units.size(); i++) {
            SessionImplementor session = session(null, i);
            if (session != null && new UnflushedEdits(session, silentTypes).exist(thread, Long.MAX_VALUE)) {
                return true;
            }
        }
        thread.foundCleanOutsideTransactions();
        return false;
    }

    /**
     * Whether the present sessions have edits, however long that takes to find out.
     *
     * @param cleanAt this thread's count of edits when they were known to have none, or -1
     */
    public boolean hasEdits(long cleanAt) {
        Transaction transaction = transactions.jta();
        CallerThread thread = CallerThread.current();
        for (int i = 0; i < units.size(); i++) {
            SessionImplementor session = session(transaction, i);
            if (session != null
                    && new UnflushedEdits(session, silentTypes)
                            .cleanAt(thread, cleanAt)
                            .exist(thread, Long.MAX_VALUE)) {
                return true;
            }
        }
        return false;
    }

    /** Whether it has changes that its session would flush. */
    boolean isEdited(Object entity) {
        Transaction transaction = transactions.jta();
        for (int i = 0; i < units.size() && Hibernate.isInitialized(entity); i++) {
            SessionImplementor session = session(transaction, i);
            EntityEntry entry = session == null
                    ? null
                    : session.getPersistenceContextInternal().getEntry(Hibernate.unproxy(entity));
            if (session != null && entry != null) {
                return new UnflushedEdits(session, silentTypes).isEdited(Hibernate.unproxy(entity), entry, false);
            }
        }
        return false;
    }

    /** Whether one of the caller's sessions manages this very object. */
    boolean manages(Object entity) {
        Transaction transaction = transactions.jta();
        return IntStream.range(0, units.size()).anyMatch(i -> {
            SessionImplementor session = session(transaction, i);
            LazyInitializer proxy = HibernateProxy.extractLazyInitializer(entity);
            return session != null
                    && (proxy != null
                            ? proxy.getSession() == session
                            : session.getPersistenceContextInternal().getEntry(entity) != null);
        });
    }

    /**
     * A fill reads what its caller's session already holds with no query, so all that joins its read set. Returns false if that is too
     * much, or can't be described.
     */
    public boolean addHeldTo(Observation fill) {
        return addHeldTo(fill, transactions.jta());
    }

    /** The same for the request's session, which a method reads when it suspends its caller's transaction. */
    public boolean addHeldInRequestTo(Observation fill) {
        return addHeldTo(fill, null);
    }

    private boolean addHeldTo(Observation fill, @Nullable Transaction transaction) {
        UnitOfWork work = transaction == null ? null : transactions.of(transaction);
        if (work != null) {
            fill.readsAsOf(work.since());
        }
        for (int i = 0; i < units.size(); i++) {
            SessionImplementor session = session(transaction, i);
            PersistenceContext context = session == null ? null : session.getPersistenceContextInternal();
            if (session != null && context != null && context.getNumberOfManagedEntities() > 0) {
                long since = work == null
                        ? Arc.container().instance(SessionStart.class).get().since()
                        : work.hasUsedOrmCache() ? SessionStart.UNKNOWN : work.since();
                if (since == SessionStart.UNKNOWN
                        || since == Commit.NOW
                        || context.getNumberOfManagedEntities() > MAX_HELD
                        || !addHeld(units.get(i), session, fill)) {
                    return false;
                }
                fill.readsAsOf(since);
            }
        }
        return true;
    }

    private static boolean addHeld(OrmUnit unit, SessionImplementor session, Observation fill) {
        List<@Nullable Read> reads = new ArrayList<>();
        for (Map.Entry<Object, EntityEntry> managed :
                session.getPersistenceContextInternal().reentrantSafeEntityEntries()) {
            EntityLayout layout = unit.layout(managed.getValue().getPersister(), session);
            layout.parts.forEach(part -> reads.add(
                    layout.showsOnlyItsRows
                            ? layout.readOf(unit, part, managed.getValue().getId(), session)
                            : null));
        }
        session.getPersistenceContextInternal()
                .forEachCollectionEntry(
                        (collection, entry) -> {
                            if (collection.wasInitialized()) {
                                reads.add(
                                        entry.getLoadedPersister() == null
                                                ? null
                                                : readOf(
                                                        unit,
                                                        entry.getLoadedPersister()
                                                                .getAttributeMapping(),
                                                        entry.getLoadedKey(),
                                                        session));
                            }
                        },
                        false);
        reads.stream().filter(Objects::nonNull).forEach(fill::add);
        return !reads.contains(null);
    }

    /** Its elements are held too, so only its links are missing. Returns null where a restriction may hide an element. */
    private static @Nullable Read readOf(
            OrmUnit unit, PluralAttributeMapping collection, Object owner, SessionImplementor session) {
        ForeignKeyDescriptor key = collection.getKeyDescriptor();
        Table table = unit.table(key.getKeyTable(), session);
        Column column = table.column(EntityColumns.names(key.getKeyPart()).get(0));
        long hash = Values.hash(column.value(
                EntityColumns.jdbcValues(key.getKeyPart(), owner, session).get(0)));
        boolean hides = collection.hasWhereRestrictions()
                || collection.getSoftDeleteMapping() != null
                || collection.getCollectionDescriptor().isAffectedByEnabledFilters(session)
                || (collection.getElementDescriptor() instanceof EntityValuedModelPart element
                        && (element.getEntityMappingType().hasWhereRestrictions()
                                || element.getEntityMappingType().getSoftDeleteMapping() != null));
        return hides || hash == 0 || table.viewSql() != null
                ? null
                : new Read(
                        Read.Shape.of(table.name(), Columns.ALL, Read.Coverage.PARTIAL),
                        unit.tenantOf(table, session),
                        new long[0],
                        new Condition.OneOf(column.name(), new long[] {hash}));
    }

    /** The filters and fetch profiles that the caller has switched on or off. Null if no unit defines any. */
    public @Nullable Input filters() {
        return filters;
    }

    private final class Filters implements Input {
        @Override
        public String name() {
            return "the Hibernate filters";
        }

        @Override
        public @Nullable Object read() {
            Transaction transaction = transactions.jta();
            Map<String, Object> all = new HashMap<>();
            for (int i = 0; i < units.size(); i++) {
                OrmUnit unit = units.get(i);
                add(all, unit.name(), session(transaction, i));
                add(
                        all,
                        unit.name() + " stateless",
                        transaction instanceof TransactionImple narayana
                                ? narayana.getTxLocalResource(STATELESS + unit.name())
                                : holders.get(1).session(requests, unit));
            }
            return all.isEmpty() ? null : all;
        }

        private static void add(Map<String, Object> all, String prefix, @Nullable Object session) {
            if (session instanceof SharedSessionContractImplementor open && open.isOpen()) {
                org.hibernate.engine.spi.LoadQueryInfluencers chosen = open.getLoadQueryInfluencers();
                chosen.getEnabledFetchProfileNames().forEach(profile -> all.put(prefix + " profile " + profile, true));
                for (String name : open.getFactory().getDefinedFilterNames()) {
                    org.hibernate.Filter filter = chosen.getEnabledFilter(name);
                    Map<String, ?> parameters = filter == null ? Map.of() : HibernateInternals.parametersOf(filter);
                    if (!name.equals("_tenantId")
                            && ((filter != null)
                                            != open.getFactory()
                                                    .getFilterDefinition(name)
                                                    .isAutoEnabled()
                                    || !parameters.isEmpty())) {
                        all.put(prefix + " " + name, Arrays.asList(filter != null, new HashMap<>(parameters)));
                    }
                }
            }
        }
    }
}
