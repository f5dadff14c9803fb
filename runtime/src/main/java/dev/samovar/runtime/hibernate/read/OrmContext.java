package dev.samovar.runtime.hibernate.read;

import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.fill.ResponseValues;
import dev.samovar.runtime.hibernate.OrmUnit;
import dev.samovar.runtime.hibernate.mapping.MappedSchema;
import dev.samovar.runtime.learn.Learners;
import dev.samovar.runtime.request.CallerBeans;
import dev.samovar.runtime.transaction.TransactionChanges;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.util.List;

/** The application's persistence units, and what the reads and fills of all definitions need of them. */
public record OrmContext(
        List<OrmUnit> units,
        TransactionManager transactions,
        TransactionSynchronizationRegistry registry,
        TransactionChanges changes,
        DependencyRegistry dependencies,
        List<MappedSchema> schemas,
        Learners learners,
        CallerBeans callerBeans,
        ResponseValues responses) {}
