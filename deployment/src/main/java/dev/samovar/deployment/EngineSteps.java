package dev.samovar.deployment;

import dev.samovar.FillHook;
import dev.samovar.WarmerName;
import dev.samovar.runtime.capture.hibernate.HibernateVersionCheck;
import dev.samovar.runtime.capture.hibernate.SessionStart;
import dev.samovar.runtime.definition.SamovarBuildConfig;
import dev.samovar.runtime.quarkus.BuildMetadata;
import dev.samovar.runtime.quarkus.Engine;
import dev.samovar.runtime.quarkus.SamovarImpl;
import dev.samovar.runtime.quarkus.SamovarRecorder;
import dev.samovar.runtime.serve.CacheInterceptor;
import dev.samovar.runtime.serve.CachedBinding;
import dev.samovar.runtime.serve.EvictInterceptor;
import dev.samovar.runtime.serve.EvictsBinding;
import dev.samovar.runtime.serve.FillBinding;
import dev.samovar.runtime.serve.SecuredFillInterceptor;
import dev.samovar.runtime.support.Timers;
import dev.samovar.spi.Codec;
import dev.samovar.spi.Store;
import io.quarkus.arc.deployment.AdditionalBeanBuildItem;
import io.quarkus.arc.deployment.SyntheticBeanBuildItem;
import io.quarkus.arc.deployment.UnremovableBeanBuildItem;
import io.quarkus.deployment.Capabilities;
import io.quarkus.deployment.Capability;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.annotations.ExecutionTime;
import io.quarkus.deployment.annotations.Record;
import io.quarkus.deployment.builditem.FeatureBuildItem;
import io.quarkus.deployment.pkg.builditem.CurateOutcomeBuildItem;
import io.quarkus.hibernate.orm.deployment.PersistenceUnitDescriptorBuildItem;
import io.quarkus.hibernate.orm.deployment.integration.HibernateOrmIntegrationRuntimeConfiguredBuildItem;
import io.quarkus.hibernate.orm.runtime.JPAConfig;
import io.quarkus.hibernate.orm.runtime.RequestScopedSessionHolder;
import io.quarkus.scheduler.Scheduler;
import jakarta.inject.Singleton;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.TransactionSynchronizationRegistry;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.Collectors;
import org.hibernate.Session;

/** Puts the engine into the application, and hooks it into Hibernate. */
class EngineSteps {
    private static final String FEATURE = "samovar";

    @BuildStep
    FeatureBuildItem feature() {
        return new FeatureBuildItem(FEATURE);
    }

    @BuildStep
    AdditionalBeanBuildItem beans() {
        return AdditionalBeanBuildItem.builder()
                .addBeanClasses(
                        Engine.class,
                        SamovarImpl.class,
                        CacheInterceptor.class,
                        EvictInterceptor.class,
                        SecuredFillInterceptor.class,
                        SessionStart.class,
                        FillBinding.class,
                        CachedBinding.class,
                        EvictsBinding.class,
                        WarmerName.class)
                .setUnremovable()
                .build();
    }

    @BuildStep
    UnremovableBeanBuildItem beansThatAreLookedUp() {
        return UnremovableBeanBuildItem.beanTypes(
                FillHook.class,
                Store.class,
                Codec.class,
                Timers.class,
                Session.class,
                Scheduler.class,
                JPAConfig.class,
                RequestScopedSessionHolder.class,
                io.quarkus.hibernate.orm.runtime.RequestScopedStatelessSessionHolder.class,
                TransactionManager.class,
                TransactionSynchronizationRegistry.class);
    }

    @BuildStep
    @Record(ExecutionTime.RUNTIME_INIT)
    SyntheticBeanBuildItem metadata(
            SamovarRecorder recorder,
            DeclarationsBuildItem declarations,
            List<PersistenceUnitDescriptorBuildItem> units,
            List<PouredBuildItem> poured) {
        BuildMetadata metadata = new BuildMetadata(
                new ArrayList<>(declarations.declared.keySet()),
                units.stream()
                        .collect(Collectors.toMap(
                                PersistenceUnitDescriptorBuildItem::getPersistenceUnitName,
                                unit -> unit.getConfig()
                                        .getMultiTenancyStrategy()
                                        .name(),
                                (one, same) -> one)),
                poured.stream().map(item -> item.typeName).distinct().collect(Collectors.toCollection(ArrayList::new)),

                // A digest of the application's classes would miss a changed library or template.
                UUID.randomUUID().toString());
        return SyntheticBeanBuildItem.configure(BuildMetadata.class)
                .scope(Singleton.class)
                .setRuntimeInit()
                .supplier(recorder.metadata(metadata))
                .done();
    }

    @BuildStep
    @Record(ExecutionTime.RUNTIME_INIT)
    void watchStatements(
            SamovarRecorder recorder,
            List<PersistenceUnitDescriptorBuildItem> units,
            BuildProducer<HibernateOrmIntegrationRuntimeConfiguredBuildItem> integrations) {
        units.forEach(unit -> integrations.produce(
                new HibernateOrmIntegrationRuntimeConfiguredBuildItem(FEATURE, unit.getPersistenceUnitName())
                        .setInitListener(recorder.watchStatements())));
    }

    @BuildStep
    void refuseUnknownHibernate(
            SamovarBuildConfig config, CurateOutcomeBuildItem application, BuildProducer<FaultBuildItem> faults) {
        application.getApplicationModel().getDependencies().stream()
                .filter(dependency ->
                        dependency.getArtifactId().equals("hibernate-core") && !config.allowUnknownHibernate())
                .flatMap(hibernate -> HibernateVersionCheck.refusal(hibernate.getVersion()).stream())
                .forEach(refusal -> faults.produce(new FaultBuildItem(refusal)));
    }

    @BuildStep
    void refuseHibernateReactive(Capabilities capabilities, BuildProducer<FaultBuildItem> faults) {
        if (capabilities.isPresent(Capability.HIBERNATE_REACTIVE)) {
            faults.produce(
                    new FaultBuildItem(
                            "The application uses Hibernate Reactive, whose writes Samovar can't see, so values would go"
                                    + " stale unnoticed. Write through quarkus-hibernate-orm and remove quarkus-hibernate-reactive, or remove Samovar."));
        }
    }
}
