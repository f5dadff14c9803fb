package dev.samovar.runtime.hibernate.internals;

import dev.samovar.SamovarException;
import org.hibernate.Version;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.resource.transaction.spi.TransactionCoordinatorBuilder;

/** Refuses to start on a Hibernate whose writes might go unseen. */
public final class HibernateVersionCheck {
    private static final String KNOWN = "7.2.";

    private HibernateVersionCheck() {}

    public static void verifyVersion(String version) {
        // A native image or a merged jar has no version to read.
        if (Character.isDigit(version.charAt(0)) && !version.startsWith(KNOWN)) {
            throw new SamovarException(
                    "Samovar knows the internals of Hibernate ORM " + KNOWN + "x, and this is " + version
                            + ". It could miss writes here. Use a release of Samovar that was made for this Quarkus.");
        }
    }

    public static WatchingJdbcServices verify(String unit, SessionFactoryImplementor factory) {
        verifyVersion(Version.getVersionString());
        if (!(factory.getJdbcServices() instanceof WatchingJdbcServices services)) {
            throw new SamovarException("Something has replaced the JdbcServices of persistence unit " + unit
                    + ", so Samovar would miss bulk and native statements. Remove the extension that replaces them.");
        }
        if (!factory.getServiceRegistry()
                .requireService(TransactionCoordinatorBuilder.class)
                .isJta()) {
            throw new SamovarException(
                    "Persistence unit " + unit + " doesn't use JTA, so Samovar can't tell when it commits."
                            + " Remove transaction-type=\"RESOURCE_LOCAL\".");
        }
        return services;
    }
}
