package dev.samovar.runtime.definition;

import io.quarkus.runtime.annotations.ConfigPhase;
import io.quarkus.runtime.annotations.ConfigRoot;
import io.smallrye.config.ConfigMapping;
import io.smallrye.config.WithDefault;

/** The settings that are fixed when the application is built. */
@ConfigMapping(prefix = "quarkus.samovar")
@ConfigRoot(phase = ConfigPhase.BUILD_AND_RUN_TIME_FIXED)
public interface SamovarBuildConfig {
    /** Whether to build with a Hibernate ORM that Samovar doesn't know, at the risk of writes that go unseen. It is read by the build. */
    @WithDefault("false")
    boolean allowUnknownHibernate();
}
