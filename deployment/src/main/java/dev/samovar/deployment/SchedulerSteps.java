package dev.samovar.deployment;

import com.cronutils.model.definition.CronDefinitionBuilder;
import com.cronutils.parser.CronParser;
import dev.samovar.Definition;
import dev.samovar.runtime.definition.AnnotatedMethod;
import dev.samovar.runtime.support.Text;
import io.quarkus.deployment.annotations.BuildProducer;
import io.quarkus.deployment.annotations.BuildStep;
import io.quarkus.deployment.builditem.CombinedIndexBuildItem;
import io.quarkus.scheduler.common.runtime.util.SchedulerUtils;
import io.quarkus.scheduler.deployment.ForceStartSchedulerBuildItem;
import io.quarkus.scheduler.runtime.SchedulerConfig;

/** Checks refresh schedules, and starts the scheduler for them. */
class SchedulerSteps {

    /** The scheduler starts only where something may need it, so that an idle application does no work. */
    @BuildStep
    void startScheduler(CombinedIndexBuildItem index, BuildProducer<ForceStartSchedulerBuildItem> start) {
        boolean annotated = index.getIndex().getAnnotations(Annotated.REFRESH).stream()
                .anyMatch(refresh -> refresh.value("cron") != null || refresh.value("every") != null);
        if (annotated || !index.getIndex().getKnownUsers(Definition.class).isEmpty()) {
            start.produce(new ForceStartSchedulerBuildItem());
        }
    }

    /** An expression that refers to configuration can be checked only at start-up. */
    @BuildStep
    void checkCron(DeclarationsBuildItem declarations, SchedulerConfig config, BuildProducer<FaultBuildItem> faults) {
        CronParser parser = new CronParser(CronDefinitionBuilder.instanceDefinitionFor(config.cronType()));
        for (AnnotatedMethod method : declarations.declared.values()) {
            String cron = method.spec().refresh().cron();
            if (!cron.isEmpty() && !SchedulerUtils.isConfigValue(cron) && !SchedulerUtils.isOff(cron)) {
                try {
                    parser.parse(cron).validate();
                } catch (IllegalArgumentException e) {
                    faults.produce(new FaultBuildItem(method.spec()
                            .message("cron \"" + Text.forLog(cron) + "\" is no " + config.cronType() + " expression: "
                                    + e.getMessage() + ". Correct it, or set quarkus.scheduler.cron-type.")));
                }
            }
        }
    }
}
