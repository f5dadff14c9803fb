package dev.samovar.runtime.bootstrap;

import dev.samovar.runtime.graph.Database;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.mapping.MappedSchema;
import dev.samovar.runtime.jdbc.JdbcSource;
import dev.samovar.runtime.jdbc.PoolState;
import dev.samovar.runtime.jdbc.UnmappedDatabase;
import dev.samovar.runtime.jdbc.WatchedDataSource;
import dev.samovar.runtime.reads.QueryPlans;
import dev.samovar.runtime.reads.Schema;
import dev.samovar.runtime.sql.DatabaseTraits;
import dev.samovar.runtime.statement.WriteServices;
import dev.samovar.runtime.transaction.TransactionChanges;
import io.agroal.api.AgroalDataSource;
import io.quarkus.agroal.runtime.AgroalDataSourceUtil;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.arc.InjectableBean;
import io.quarkus.arc.InstanceHandle;
import jakarta.enterprise.inject.Any;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jboss.logging.Logger;

/** The application's active data sources, each with the databases that Samovar knows it as. */
final class DataSources {
    private static final Logger LOG = Logger.getLogger(DataSources.class);

    /** @param units those on the data source, or one stand-in if it has none */
    record Known(String name, AgroalDataSource pool, List<Schema> schemas, List<JdbcSource.Unit> units) {}

    private final List<Known> all = new ArrayList<>();

    DataSources(List<OrmUnit> units, List<MappedSchema> schemas) {
        for (InstanceHandle<AgroalDataSource> bean :
                Arc.container().listAll(AgroalDataSource.class, Any.Literal.INSTANCE)) {
            if (bean.getBean().getKind() == InjectableBean.Kind.SYNTHETIC
                    && bean.getBean().isActive()) {
                add(
                        AgroalDataSourceUtil.dataSourceName(bean.getBean()),
                        ClientProxy.unwrap(bean.get()),
                        units,
                        schemas);
            }
        }
    }

    private void add(String name, AgroalDataSource pool, List<OrmUnit> units, List<MappedSchema> schemas) {
        Known known = new Known(name, pool, new ArrayList<>(), new ArrayList<>());
        for (int i = 0; i < units.size(); i++) {
            OrmUnit unit = units.get(i);
            if (unit.dataSource() == pool) {
                known.schemas.add(schemas.get(i));
                known.units.add(new JdbcSource.Unit(unit, new QueryPlans(schemas.get(i)), unit::rows));
            }
        }
        if (known.units.isEmpty()) {
            UnmappedDatabase database = new UnmappedDatabase(
                    name,
                    DatabaseTraits.ofUrl(pool.getConfiguration()
                            .connectionPoolConfiguration()
                            .connectionFactoryConfiguration()
                            .jdbcUrl()));
            known.schemas.add(database);
            known.units.add(new JdbcSource.Unit(database, new QueryPlans(database), null));
        }
        all.add(known);
    }

    List<Known> all() {
        return all;
    }

    Stream<Database> databases() {
        return all.stream().flatMap(known -> known.schemas.stream()).map(Schema::database);
    }

    void listen(TransactionChanges transactions, WriteServices services) {
        for (Known known : all) {
            PoolState pool = WatchedDataSource.stateOf(known.pool);
            if (pool != null) {
                pool.listen(new JdbcSource(known.units, transactions, services));
            } else {
                LOG.warnf(
                        "Something has replaced Samovar's wrapper of the data source %s, so plain JDBC writes there may be unseen."
                                + " Remove the extension that wraps data sources, or use the change feed.",
                        known.name);
            }
        }
    }

    private Stream<PoolState> watched() {
        return all.stream().map(known -> WatchedDataSource.stateOf(known.pool)).filter(Objects::nonNull);
    }

    void publishEarlyWrites() {
        watched().forEach(PoolState::publishEarlyWrites);
    }

    boolean ranDry() {
        return watched().mapToInt(PoolState::takeLongWaits).sum() > 1;
    }
}
